// Saving a stream's tracks, counts, events and areas as files. They are fetched, as a link cannot carry the token.
import { explained, request, streamPath } from "../data/api.js";
import { byId, onClick, setProblem, setText } from "../dom.js";
import { json, periodStart } from "../format.js";

const KEEP_MS = 60_000; // for the browser to save the file
const buttons = [...document.querySelectorAll("[data-export]")];
let running = null; // its AbortController

async function contentOf(file, { session, player, workspace: { areas, only } }, signal) {
  const [route, format] = file.split(".");
  if (route === "areas") return new Blob([json(areas.message(), 2)]);
  const start = player.last - Number(byId("export-period").value);
  const query = { format, from: start > player.first ? start : null };
  if (route !== "tracks") query.class = only;
  const every = Number(byId("export-every").value);
  if (route === "counts" && every) Object.assign(query, { every, from: query.from ?? periodStart(player.first, every) });
  return (await request(`${streamPath(session.name)}/${route}`, query, { signal })).blob();
}

async function save(app, file) {
  const download = `${app.session.name}-${file}`;
  const { signal } = (running = new AbortController());
  setProblem("export-problem", "");
  app.redraw();
  try {
    const href = URL.createObjectURL(await contentOf(file, app, signal));
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_MS);
  } catch (error) {
    if (!signal.aborted) setProblem("export-problem", `Nothing was saved. ${explained(error)}`);
  }
  running = null;
  app.redraw();
}

export function wireExport(app) {
  for (const button of buttons) button.addEventListener("click", () => running || save(app, button.dataset.export));
  onClick("cancel-export", () => running?.abort());
}

export function showExport({ workspace: { areas, only }, map }) {
  for (const button of buttons) {
    const file = button.dataset.export;
    button.hidden = file.endsWith("geojson") && !map.camera.space.origin;
    button.disabled = running !== null || (!file.startsWith("tracks") && !areas.all.some(({ saved }) => saved));
  }
  byId("export-unsaved").hidden = !areas.unsaved.length;
  byId("exporting").hidden = !running;
  setText("export-class", only === null ? "" : `Counts and events are of the class “${only}” alone.`);
}
