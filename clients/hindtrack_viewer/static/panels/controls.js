// The buttons and keys that change what the map shows.
import { byId, onClick } from "../dom.js";
import { startRenaming } from "./areas.js";
import { redo, toggleTool, undo } from "./tools.js";

const ZOOM = 1.5;
const PAN_PIXELS = 80;
const NUDGE_PIXELS = 4;

export function wireControls(app) {
  const { session, player, selection, map, redraw } = app;
  const { camera, editor } = map;
  const act = (action) => (event) => {
    action(event);
    redraw();
  };
  const arrow = (right, down) => ({ shiftKey }) => {
    if (shiftKey && editor.chosen) editor.nudge(NUDGE_PIXELS * right, NUDGE_PIXELS * down);
    else camera.pan(-PAN_PIXELS * right, -PAN_PIXELS * down);
  };
  const remove = () => (editor.isDrawing ? editor.corners.pop() : editor.change(null));
  const keys = {
    "+": () => camera.zoom(ZOOM),
    "=": () => camera.zoom(ZOOM),
    "-": () => camera.zoom(1 / ZOOM),
    f: () => camera.fit(),
    arrowleft: arrow(-1, 0),
    arrowright: arrow(1, 0),
    arrowup: arrow(0, -1),
    arrowdown: arrow(0, 1),
    " ": () => player.playOrPause(),
    ",": () => player.step(-1),
    ".": () => player.step(1),
    l: () => player.goLive(),
    n: () => toggleTool(app, "line"),
    z: () => toggleTool(app, "zone"),
    "ctrl z": () => undo(app),
    "ctrl shift z": () => redo(app),
    "ctrl y": () => redo(app),
    r: () => editor.flip(),
    f2: () => startRenaming(app),
    enter: () => (editor.isDrawing ? editor.finish() : startRenaming(app)),
    delete: remove,
    backspace: remove,
    escape: () => {
      if (editor.tool) return editor.use(null);
      byId("find-id").blur(); // so that the other keys work again
      editor.choose(null);
      selection.choose(null);
    },
  };
  let usesTab = false; // to move about the page, rather than a pointer
  document.addEventListener("pointerdown", () => (usesTab = false));
  document.addEventListener("keydown", (event) => {
    usesTab ||= event.key === "Tab";
    const modifiers = event.ctrlKey || event.metaKey ? `ctrl ${event.shiftKey ? "shift " : ""}` : "";
    const action = keys[`${modifiers}${event.key?.toLowerCase()}`];
    if (!action || !app.workspace || belongsToBrowser(event, usesTab)) return;
    event.preventDefault();
    act(action)(event);
  });

  onClick("zoom-in", act(keys["+"]));
  onClick("zoom-out", act(keys["-"]));
  onClick("fit", act(keys.f));
  onClick("close-track", () => selection.choose(null));
  onClick("follow", act(() => camera.follow(!camera.following)));
  for (const button of document.querySelectorAll("[data-layer]")) {
    const toggle = () => {
      const shown = map.hidden.delete(button.dataset.layer);
      if (!shown) map.hidden.add(button.dataset.layer);
      button.setAttribute("aria-pressed", shown);
    };
    button.addEventListener("click", act(toggle));
  }
  // Ships barely move in ten seconds. Until the user chooses, the trail is as long as the map holds anyway.
  let isTrailChosen = false;
  session.addEventListener("status", () => {
    if (isTrailChosen || !session.status) return;
    const suits = ({ value, defaultSelected }) => defaultSelected || Number(value) <= session.silence;
    const trail = Number([...byId("trail").options].findLast(suits).value);
    if (trail !== session.trail) byId("trail").value = session.trail = trail;
  });
  byId("trail").addEventListener("change", ({ target }) => {
    isTrailChosen = true;
    session.trail = Number(target.value);
    session.restart();
    player.reload();
  });
}

/** Typing, and the keys by which a focused control works. Space works only one that the keyboard has reached. */
function belongsToBrowser({ key, target, ctrlKey, metaKey, altKey }, usesTab) {
  if (altKey) return true;
  if (key === "Escape") return false;
  if (target.matches("input[type=range]")) return key.startsWith("Arrow");
  if (target.matches("input")) return true;
  if (key === " ") return usesTab && target.matches("button, a, select");
  return target.matches("select") ? !ctrlKey && !metaKey : key === "Enter" && target.matches("button, a");
}
