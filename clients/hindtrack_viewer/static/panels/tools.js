// The drawing tools, the hint that goes with each, undo and redo.
import { isPlaced } from "../data/space.js";
import { byId, onClick, setProblem, setText } from "../dom.js";
import { LEAST_CORNERS } from "../map/editor.js";

const HINTS = {
  line: "Drag a line across the path that objects take, or click each end.",
  zone: "Click each corner, and the first again to close the zone.",
  background: "Drag the picture to move it, and a corner to size it.",
};
const REMARK_MS = 10_000;
const buttons = document.querySelectorAll("[data-tool]");
let remarkTimer = 0;

/** Say something over the map, for a while. */
export function remark(text) {
  setProblem("remark", text);
  clearTimeout(remarkTimer);
  remarkTimer = setTimeout(setProblem, REMARK_MS, "remark", "");
}

export function toggleTool({ session, map: { editor }, redraw }, tool) {
  if (isPlaced(session.status)) editor.use(editor.tool === tool ? null : tool);
  byId("map").focus(); // for Enter and Backspace; on a phone it also brings the map into view
  redraw();
}

export function undo(app) {
  const { corners } = app.map.editor;
  if (corners.length) corners.pop();
  else takeBack(app, app.workspace.undoStack.undo);
}

export const redo = (app) => takeBack(app, app.workspace.undoStack.redo);

function takeBack({ map: { editor }, workspace: { background } }, step) {
  remark("");
  background.keep(); // a number that is still being typed is the last change
  const { area } = step() ?? {};
  if (area) editor.choose(area);
  if (editor.tool === "background" && !background.image) editor.use(null);
}

export function wireTools(app) {
  const { map: { editor }, redraw } = app;
  for (const button of buttons) button.addEventListener("click", () => toggleTool(app, button.dataset.tool));
  onClick("finish-tool", () => (editor.isDrawing ? editor.finish() : toggleTool(app, null)));
  onClick("cancel-tool", () => toggleTool(app, null));
  for (const [id, action] of Object.entries({ undo, redo })) {
    onClick(id, () => {
      action(app);
      redraw();
    });
  }
}

export function showTools({ session, workspace: { undoStack }, map: { editor } }) {
  const { tool, corners } = editor;
  for (const button of buttons) {
    Object.assign(button, { ariaPressed: button.dataset.tool === tool, disabled: !isPlaced(session.status) });
  }
  byId("undo").disabled = !undoStack.canUndo && !corners.length;
  byId("redo").disabled = !undoStack.canRedo;
  byId("hint").hidden = !tool;
  setText("hint-text", HINTS[tool] ?? "");
  Object.assign(byId("finish-tool"), { hidden: tool === "line", disabled: tool === "zone" && corners.length < LEAST_CORNERS.zone });
  byId("cancel-tool").hidden = !editor.isDrawing;
}
