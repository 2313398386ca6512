// The buttons and keys that change what the map shows.
import { byId, onClick } from "../dom.js";

const ZOOM = 1.5;
const PAN_PIXELS = 80;

export function wireControls({ session, player, selection, map, redraw }) {
  const { camera } = map;
  const act = (action) => (event) => {
    action(event);
    redraw();
  };
  const keys = {
    "+": () => camera.zoom(ZOOM),
    "=": () => camera.zoom(ZOOM),
    "-": () => camera.zoom(1 / ZOOM),
    f: () => camera.fit(),
    arrowleft: () => camera.pan(PAN_PIXELS, 0),
    arrowright: () => camera.pan(-PAN_PIXELS, 0),
    arrowup: () => camera.pan(0, PAN_PIXELS),
    arrowdown: () => camera.pan(0, -PAN_PIXELS),
    " ": () => player.togglePause(),
    ",": () => player.step(-1),
    ".": () => player.step(1),
    l: () => player.goLive(),
    escape: () => selection.choose(null),
  };
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key?.toLowerCase()];
    if (!action || !session.status || belongsToBrowser(event)) return;
    event.preventDefault();
    act(action)();
  });

  onClick("zoom-in", act(keys["+"]));
  onClick("zoom-out", act(keys["-"]));
  onClick("fit", act(keys.f));
  onClick("close-track", keys.escape);
  onClick("follow", act(() => camera.follow(!camera.following)));
  for (const button of byId("layers").children) {
    const toggle = () => {
      const shown = map.hidden.delete(button.dataset.layer);
      if (!shown) map.hidden.add(button.dataset.layer);
      button.setAttribute("aria-pressed", shown);
    };
    button.addEventListener("click", act(toggle));
  }
  byId("trail").addEventListener("change", ({ target }) => {
    session.trail = Number(target.value);
    session.restart();
    player.reload();
  });
  byId("find").addEventListener("submit", async (event) => {
    event.preventDefault();
    await selection.choose(Number(byId("find-id").value));
    byId("track").hidden = false;
    byId("track").scrollIntoView({ block: "nearest" });
    const { points } = selection;
    if (!points.length) return;
    if (player.at < points[0].time || player.at > points.at(-1).time) player.seek(points.at(-1).time);
    camera.follow(true);
    redraw();
  });
}

/** Shortcuts, typing, and the keys by which a focused control works. */
function belongsToBrowser({ key, target, ctrlKey, metaKey, altKey }) {
  if (ctrlKey || metaKey || altKey) return true;
  if (target.matches("input[type=range]")) return key.startsWith("Arrow");
  return target.matches("input, select") || (key === " " && target.matches("button"));
}
