// The table of movements from area to area, and the heat map's key.
import { byId, element, setProblem, setText, tableRow, update } from "../dom.js";
import { count, duration, length, moment } from "../format.js";
import { hottestOf } from "../map/heat.js";

const MOST_ROWS = 100;
let listed = [];

export function wireMovements(app) {
  const singleOut = (flow) => {
    app.workspace.counts.singledOut = flow ? [flow.from, flow.to] : null;
    app.redraw();
  };
  byId("movement-rows").addEventListener("pointerover", ({ target }) => singleOut(listed[target.closest("tr")?.sectionRowIndex]));
  byId("movement-rows").addEventListener("pointerleave", () => singleOut(null));
}

export function showMovements({ workspace: { counts: { flows, totals } }, map: { editor } }) {
  const all = flows.answer?.flows ?? [];
  const largest = new Set(all.toSorted((a, b) => b.count - a.count).slice(0, MOST_ROWS));
  listed = all.filter((flow) => largest.has(flow));
  byId("movements").hidden = !listed.length || editor.chosen !== null; // whose chart then has the room
  update(byId("movement-rows"), listed.map((flow) => tableRow("td", [flow.from, flow.to, count(flow.count), duration(flow.mean_seconds)])));
  setText("movements-title", all.length > MOST_ROWS ? `Movements: the ${MOST_ROWS} commonest of ${count(all.length)}` : "Movements");
  setProblem("movements-problem", flows.problem && !totals.problem ? `No movements. ${flows.problem}` : "");
}

export function showHeatKey({ workspace: { counts: { heat } }, map }) {
  const { answer, problem } = heat;
  byId("heat-key").hidden = map.hidden.has("heat");
  const cell = answer && length(answer.cell, map.camera.space.unit);
  const scale = answer?.seconds.length ? ["0", element("i"), `${duration(hottestOf(answer))} in a cell of ${cell}`] : [];
  const notes = [
    problem && `No heat map. ${problem}`,
    !answer && !problem && "Reading the heat map…",
    answer && !scale.length && "No track in this period.",
    answer?.gap && `Deleted up to ${moment(answer.gap.through, true, 1)}.`,
    ...(answer?.warnings ?? []),
  ];
  update(byId("heat-key"), [...scale, ...notes.filter(Boolean).map((note) => element("span", note))]);
}
