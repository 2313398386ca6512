// The list of lines and zones with their counts, and the chosen one's name and buttons.
import { isSaved } from "../data/areas.js";
import { byId, element, isNarrow, onClick, setProblem, setText, update } from "../dom.js";
import { clock, count, duration, rounded } from "../format.js";
import { showChart } from "./chart.js";
import { openTab } from "./tabs.js";
import { undo } from "./tools.js";

const COLUMNS = {
  line: [["Forward", "forward", count], ["Backward", "backward", count]],
  zone: [["Inside", "occupancy", count], ["Entries", "entries", count], ["Exits", "exits", count], ["Mean stay", "mean_dwell", duration]],
};
const STATISTICS = {
  line: (unit) => [["Speed", "mean_speed"], ["85% under", "p85_speed"]].map((cell) => [...cell, (speed) => `${rounded(speed)} ${unit}/s`]),
  zone: () => [["Median stay", "median_dwell", duration], ["90% under", "p90_dwell", duration]],
};
const nameField = byId("area-name");
let listed = [];
let named = null; // the area whose name is in the field

export function wireAreas(app) {
  const { map: { editor }, selection, redraw } = app;
  byId("areas").addEventListener("click", ({ target }) => {
    const row = target.closest("button");
    if (row) editor.choose(listed[row.value]);
  });
  editor.addEventListener("choose", () => {
    selection.choose(null);
    openTab("counts");
    showAreas(app);
    if (!isNarrow.matches) byId("areas").querySelector("[aria-pressed=true]")?.scrollIntoView({ block: "nearest" });
  });
  nameField.addEventListener("change", () => {
    const name = nameField.value.trim();
    if (name && named?.shape) app.workspace?.areas.edit(named, { name });
    redraw();
  });
  nameField.addEventListener("keydown", (event) => {
    if ((event.ctrlKey || event.metaKey) && event.key === "z" && !event.shiftKey && nameField.value === named?.shape?.name) {
      event.preventDefault(); // with no typing to undo, it is the area that is meant
      byId("map").focus({ preventScroll: true });
      undo(app);
    }
    if (event.isComposing || !["Enter", "Escape"].includes(event.key)) return;
    event.stopPropagation();
    if (event.key === "Escape") nameField.value = named?.shape?.name ?? "";
    byId("map").focus({ preventScroll: true });
  });
  onClick("flip-area", () => editor.flip());
  onClick("delete-area", () => editor.change(null));
  const onChange = (id, action) => byId(id).addEventListener("change", ({ target }) => {
    if (named?.shape && target.reportValidity()) action(target, app.workspace);
    redraw();
  });
  onChange("min-dwell", ({ value }, { areas }) => areas.edit(named, { min_dwell: Number(value) || undefined }));
  onChange("anchor", ({ value }, { areas }) => areas.edit(named, { anchor: value === "bottom" ? undefined : value }));
  onChange("in-movements", ({ checked }, { counts }) => counts.leftOut[checked ? "delete" : "add"](named));
}

export function startRenaming({ map: { editor } }) {
  if (!editor.chosen) return;
  editor.choose(editor.chosen);
  nameField.focus({ preventScroll: true });
  nameField.select();
}

export function showAreas({ workspace: { areas, counts, period }, map: { editor, camera: { space } } }) {
  const columnsOf = ({ kind }) => [...COLUMNS[kind], ...(period.statistics ? STATISTICS[kind](space.unit) : [])];
  listed = areas.all;
  update(byId("areas"), listed.map((area, i) => rowOf(area, i, columnsOf, counts.of(area), area === editor.chosen)));
  byId("no-areas").hidden = listed.length > 0;
  const { answer, problem } = counts.totals;
  setText("counted-to", answer ? `to ${clock(answer.end)}, ${answer.end > answer.finalThrough ? "provisional" : "final"}` : "");
  setProblem("counts-problem", areas.problem || (problem && `No counts. ${problem}`));
  showChosen(editor.chosen, counts, space);
  const charted = editor.chosen ?? (counts.flows.answer?.flows.length ? null : listed.find(isSaved));
  showChart(charted?.refusal ? null : charted?.shape, charted && counts.chartOf(charted));
}

function rowOf(area, index, columnsOf, counts, isChosen) {
  const { kind, name } = area.shape ?? area.saved;
  const cells = columnsOf({ kind }).map(([title, key, format]) => (
    element(`span.${key}`, element("small", title), element("b", counts?.[key] == null ? "–" : format(counts[key])))
  ));
  const state = area.refusal && element("small.refused", area.shape ? "not saved" : "not deleted");
  const row = element(`button.area.${kind}`, element("span.heading", element("span.name", name), state), element("span.cells", cells));
  return Object.assign(row, { value: index, ariaPressed: isChosen, disabled: !area.shape });
}

function showChosen(area, counts, space) {
  if (area !== named) for (const field of [nameField, byId("min-dwell")]) field.blur(); // which saves what was typed
  named = area;
  byId("area-editor").hidden = !area;
  if (!area) return;
  if (document.activeElement !== nameField) nameField.value = area.shape.name;
  byId("flip-area").hidden = area.shape.kind !== "line";
  for (const [id, isShown, value] of [
    ["min-dwell", area.shape.kind === "zone", area.shape.min_dwell ?? ""],
    ["anchor", space.isPicture, area.shape.anchor ?? "bottom"],
    ["in-movements", listed.length > 1, "on"],
  ]) {
    byId(id).parentNode.hidden = !isShown;
    if (document.activeElement !== byId(id)) byId(id).value = value;
  }
  byId("in-movements").checked = !counts.leftOut.has(area);
}
