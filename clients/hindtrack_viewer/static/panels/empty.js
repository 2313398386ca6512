// What to do while a stream has no scans.
import { address, hasToken, streamPath, TOKEN_OPTION } from "../data/api.js";
import { byId, element, setText, update } from "../dom.js";
import { json, shellWord } from "../format.js";
import { placeOf, visit } from "./places.js";

const FIRST_NAME = "door";
const EXAMPLE_SCANS = [0, 1, 2, 3, 4].map((time) => json({ time, detections: [[time, 2], [6 - time, 5]] }));

// The example has a stream of its own, as its points would make the user's stream refuse boxes.
let offered = null; // {wanted, example, isTried}: the two streams that the commands feed

/** The page goes to the example once that has scans, and on to the user's stream once that has. */
export function wireEmpty({ session }) {
  session.addEventListener("status", () => {
    const { name, streams, isWatching } = session;
    if (!isWatching || ![null, offered?.wanted, offered?.example].includes(name)) offered = null;
    if (!offered) return;
    const { wanted, example, isTried } = offered;
    const fed = [wanted, !isTried && example].find((each) => streams.some((stream) => stream.name === each && stream.time !== null));
    if (!fed) return;
    offered = fed === wanted ? null : { ...offered, isTried: true };
    if (fed !== name) visit(session, placeOf(fed));
  });
}

export function showEmpty({ session }) {
  const { name, state, status, streams, isWatching, isCurrent } = session;
  const hasScans = (status ?? streams.find((stream) => stream.name === name))?.time != null; // the status comes a moment later
  byId("empty").hidden = !isWatching || state !== "open" || hasScans;
  if (byId("empty").hidden) return;
  const wanted = name === offered?.example ? offered.wanted : (name ?? FIRST_NAME);
  if (offered?.wanted !== wanted) offered = { wanted, example: freeName([wanted, ...streams.map((stream) => stream.name)]) };
  const curl = [
    `curl ${shellWord(address(`${streamPath(offered.example)}/scans`).href)}`,
    hasToken() && TOKEN_OPTION,
    "-H 'Content-Type: application/json'",
    `-d '[${EXAMPLE_SCANS.join(",\n       ")}]'`,
  ];
  setText("empty-title", titleOf(session));
  update(byId("empty-warnings"), (isCurrent && status ? status.health.warnings : []).map((warning) => element("li", warning)));
  setText("empty-replay", `hindtrack replay FILE --url ${shellWord(address("/").href.slice(0, -1))} --stream ${shellWord(wanted)}`);
  setText("empty-curl", curl.filter(Boolean).join(" \\\n  "));
}

function titleOf({ name, status, wasDeleted }) {
  if (name === null) return "No streams yet";
  if (wasDeleted) return `“${name}” has been deleted`;
  if (status?.health.state === "failing") return `“${name}” is failing`;
  return Object.keys(status?.counters.refused ?? {}).length ? `Every scan sent to “${name}” was refused` : `No scans in “${name}” yet`;
}

function freeName(taken) {
  let name = "example";
  for (let number = 2; taken.includes(name); number++) name = `example-${number}`;
  return name;
}
