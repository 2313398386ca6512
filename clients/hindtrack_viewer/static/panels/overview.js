// Every stream and sensor, the worst first, and the header's button that leads there.
import { needsAttention, stateOf, worstSensorsFirst, worstStreamsFirst } from "../data/health.js";
import { byId, element, isPlainClick, setProblem, setText, tableRow, update } from "../dom.js";
import { ago, count, duration, moment } from "../format.js";
import { stateBadge } from "./health.js";
import { OVERVIEW, placeOf, visit } from "./places.js";

export function wireOverview({ session }) {
  for (const id of ["overview", "to-overview"]) {
    byId(id).addEventListener("click", (event) => {
      const link = event.target.closest("a");
      if (!link || !isPlainClick(event)) return;
      event.preventDefault();
      visit(session, link.search);
    });
  }
}

export function showOverview({ session }) {
  const { streams, isCurrent, isWatching, state, heardAt } = session;
  const troubled = isCurrent ? streams.filter(needsAttention) : [];
  const isShown = !isWatching && state !== "locked";
  Object.assign(byId("to-overview"), {
    hidden: state === "locked" || (isWatching && !streams.length),
    href: isWatching ? OVERVIEW : placeOf(session.name),
    ariaCurrent: isWatching ? null : "page",
  });
  setProblem("troubled", troubled.length ? count(troubled.length) : "");
  byId("troubled").dataset.tone = troubled.some(({ health }) => health.state === "failing") ? "bad" : "warn";
  byId("overview").hidden = !isShown;
  if (!isShown) return;
  setText("overview-title", isCurrent ? verdict(streams.length, troubled.length) : "Health is unknown");
  setProblem("overview-age", isCurrent || heardAt === null ? "" : `The daemon last answered at ${moment(heardAt / 1000, true)}.`);
  update(byId("overview-streams"), isCurrent ? worstStreamsFirst(streams).map(cardOf) : streams.map(({ name }) => card(name, "unknown")));
}

function verdict(all, troubled) {
  if (!all) return "No streams yet";
  if (all === 1) return troubled ? "The stream needs attention" : "The stream needs no attention";
  return troubled ? `${count(troubled)} of ${count(all)} streams ${troubled === 1 ? "needs" : "need"} attention` : `None of ${count(all)} streams needs attention`;
}

function card(name, state, ...details) {
  const badge = stateBadge(state);
  const node = element("li", element("h2", Object.assign(element("a", name), { href: placeOf(name) }), badge), ...details);
  node.dataset.tone = badge.dataset.tone;
  return node;
}

function cardOf(stream) {
  const { name, health: { warnings, feed_age, behind }, counters } = stream;
  const state = stateOf(stream);
  const refused = Object.values(counters.refused).reduce((sum, n) => sum + n, 0);
  const facts = [
    feed_age === null ? "No scan yet" : `Last scan ${ago(feed_age)}`,
    behind >= 1 && `${duration(behind)} behind`,
    refused > 0 && `${count(refused)} refused`,
  ];
  const sensors = worstSensorsFirst(stream).map((sensor) => (
    tableRow("td", [sensor.name, ago(sensor.feed_age), count(sensor.scans), stateBadge(sensor.state)])
  ));
  return card(
    name,
    state,
    element("p.muted", facts.filter(Boolean).join(" · ")),
    warnings.map((warning) => element("p.warning", warning)),
    sensors.length > 0 && state !== "ended" && element("table", tableRow("th", ["Sensor", "Last scan", "Scans", "State"]), sensors),
  );
}
