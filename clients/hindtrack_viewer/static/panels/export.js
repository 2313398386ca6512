// Saving a stream's tracks, counts, movements, events and areas as files. They are fetched, as a link cannot carry the token.
import { explained, request, streamPath } from "../data/api.js";
import { clockOptions, keptPart } from "../data/period.js";
import { byId, onClick, saveFile, setProblem, setText } from "../dom.js";
import { json } from "../format.js";

const buttons = [...document.querySelectorAll("[data-export]")];
let running = null; // its AbortController

async function contentOf(file, { session, player, workspace: { areas, catalogue, counts, period, only } }, signal) {
  const [route, format] = file.split(".");
  if (route === "areas") return new Blob([json(areas.message(), 2)]);
  const [path, { start, end }] = [streamPath(session.name), period.bounds(player)];
  const query = { format, from: start > -Infinity ? start : null, to: end };
  if (route === "tracks") return (await request(`${path}/tracks`, query, { signal })).blob();
  const { every, timezone } = clockOptions(end, Number(byId("export-every").value));
  const { start: from } = await keptPart(path, { start, end, first: player.first });
  Object.assign(query, { from, timezone, class: only, statistics: period.statistics || null });
  if (route !== "events") Object.assign(query, { every, by: catalogue.classes.size ? "class" : null });
  if (route === "flows") query.areas = counts.between;
  const text = await (await request(`${path}/${route}`, query, { signal })).text();
  return new Blob([/[^\0-\x7f]/.test(text) ? "\ufeff" : "", text], { type: "text/csv" }); // or Excel takes it for another encoding
}

async function save(app, file) {
  const name = `${app.session.name}-${file}`;
  const { signal } = (running = new AbortController());
  setProblem("export-problem", "");
  app.redraw();
  try {
    saveFile(name, await contentOf(file, app, signal));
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
  setText("export-class", only === null ? "" : `Counts, movements and events are of the class “${only}” alone.`);
}
