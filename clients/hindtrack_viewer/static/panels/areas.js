// The list of lines and zones with their counts, and the chosen one's name and buttons.
import { isSaved } from "../data/areas.js";
import { byId, element, isNarrow, onClick, setProblem, setText, update } from "../dom.js";
import { clock, count, duration } from "../format.js";
import { showChart } from "./chart.js";
import { openTab } from "./tabs.js";
import { undo } from "./tools.js";

const COLUMNS = {
  line: [["Forward", "forward", count], ["Backward", "backward", count]],
  zone: [["Inside", "occupancy", count], ["Entries", "entries", count], ["Exits", "exits", count], ["Mean stay", "mean_dwell", duration]],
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
  byId("period").addEventListener("change", redraw);
}

export function startRenaming({ map: { editor } }) {
  if (!editor.chosen) return;
  editor.choose(editor.chosen);
  nameField.focus({ preventScroll: true });
  nameField.select();
}

export function showAreas({ workspace: { areas, counts, only }, map: { editor }, player, session }) {
  const { first, last, at, mode } = player;
  const { finalThrough, revisions } = session.scene;
  const isLive = mode === "live";
  const end = isLive ? last : at;
  const period = Number(byId("period").value);
  if (Number.isFinite(end)) counts.ask({ first, end, isLive, period, class: only, finalThrough, revisions });
  listed = areas.all;
  update(byId("areas"), listed.map((area, i) => rowOf(area, i, counts.of(area), area === editor.chosen)));
  byId("no-areas").hidden = listed.length > 0;
  byId("counted").hidden = !listed.length;
  const { answered } = counts;
  setText("counted-to", answered ? `to ${clock(answered.end)}, ${answered.end > answered.finalThrough ? "provisional" : "final"}` : "");
  setProblem("counts-problem", areas.problem || counts.problem);
  showChosen(editor.chosen);
  const charted = editor.chosen ?? listed.find(isSaved);
  showChart(charted?.refusal ? null : charted?.shape, charted && counts.chartOf(charted));
}

function rowOf(area, index, counts, isChosen) {
  const { kind, name } = area.shape ?? area.saved;
  const cells = COLUMNS[kind].map(([title, key, format]) => (
    element(`span.${key}`, element("small", title), element("b", counts?.[key] == null ? "–" : format(counts[key])))
  ));
  const state = area.refusal && element("small.refused", area.shape ? "not saved" : "not deleted");
  const row = element(`button.area.${kind}`, element("span.heading", element("span.name", name), state), element("span.cells", cells));
  return Object.assign(row, { value: index, ariaPressed: isChosen, disabled: !area.shape });
}

function showChosen(area) {
  if (area !== named) nameField.blur(); // which saves what was typed
  named = area;
  byId("area-editor").hidden = !area;
  if (!area) return;
  if (document.activeElement !== nameField) nameField.value = area.shape.name;
  byId("flip-area").hidden = area.shape.kind !== "line";
}
