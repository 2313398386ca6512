// The legend of the cameras on the floor, with each one's health.
import { byId, element, update } from "../dom.js";
import { nthColour } from "../map/palette.js";
import { swatch } from "./classes.js";
import { stateBadge } from "./health.js";

export function wireCameras(app) {
  byId("cameras").addEventListener("click", ({ target }) => {
    const name = target.closest("button")?.value;
    const { cameras } = app.workspace;
    if (name !== undefined) cameras.only = cameras.only === name ? null : name;
    app.redraw();
  });
}

export function showCameras({ session, map: { palette }, workspace: { cameras } }) {
  const buttons = cameras.among(session).filter(({ camera }) => camera).map(({ name, label, camera: { number, state } }) => {
    const button = element("button", swatch(nthColour(palette, number)), element("span", label), state !== "ok" && stateBadge(state));
    return Object.assign(button, { value: name, title: `Show only what ${label} sees`, ariaPressed: cameras.only === name });
  });
  byId("cameras").hidden = !buttons.length;
  update(byId("cameras"), buttons);
}
