// The canvas: its size, its camera, and the order of its layers.
import { byId, setText } from "../dom.js";
import { length } from "../format.js";
import { Camera } from "./camera.js";
import { watchGestures } from "./gestures.js";
import { drawDetections, drawGrid, drawSensors, gridStep } from "./ground.js";
import { layOut, pick, positionAt } from "./layout.js";
import { PALETTES } from "./palette.js";
import * as tracks from "./tracks.js";

// Above the first number of tracks in view they are drawn plainly, which is both clearer and far
// quicker; below the second, in full. The gap keeps the style from flickering.
const CROWD = [220, 180];
const PICK_PIXELS = 14;

export class MapView {
  camera = new Camera();
  palette = PALETTES.light;
  hidden = new Set(); // names of layers
  #canvas = byId("map");
  #context = this.#canvas.getContext("2d", { alpha: false });
  #figures = [];
  #crowded = false;
  #hovered = null;
  #lastFrame = 0;

  constructor({ onChange, onPick }) {
    const trackAt = (left, top) => pick(this.#figures, left, top, PICK_PIXELS);
    watchGestures(this.#canvas, this.camera, {
      onMove: onChange,
      onTap: (left, top) => onPick(trackAt(left, top)),
      onHover: (left, top) => {
        const id = trackAt(left, top);
        if (id === this.#hovered) return;
        this.#hovered = id;
        this.#canvas.classList.toggle("pointing", id !== null);
        onChange();
      },
    });
    new ResizeObserver(([{ contentRect }]) => {
      Object.assign(this.camera, { width: contentRect.width, height: contentRect.height });
      onChange();
    }).observe(this.#canvas);
  }

  /** Draw a frame of the player's, and say whether the camera is still moving. */
  draw(frame, { trail, selection, sensors }) {
    const { camera, palette } = this;
    const chosen = selection.pointsIn(frame.scene);
    if (selection.id === null) camera.following = false;
    if (camera.following && chosen.length) [camera.x, camera.y] = positionAt(chosen, frame.at);
    const moving = this.#keepFitting(frame.scene);
    const since = frame.scene.trailStart(frame.at, trail);
    const figures = (this.#figures = layOut(frame, since, camera));
    this.#crowded = figures.length > CROWD[this.#crowded ? 1 : 0];
    const view = {
      context: this.#clear(),
      camera,
      palette,
      since,
      trail,
      crowded: this.#crowded,
      hairline: 1 / devicePixelRatio, // lines of one device pixel have a fast path of their own
      hovered: this.#hovered,
      selected: chosen.length ? selection.id : null,
    };
    const layer = (name, draw, ...subject) => {
      if (this.hidden.has(name)) return;
      view.context.save();
      draw(view, ...subject);
      view.context.restore();
    };
    layer("grid", drawGrid);
    layer("sensors", drawSensors, sensors);
    if (view.selected !== null) layer("selection", tracks.drawWholeTrack, chosen);
    layer("uncertainty", tracks.drawUncertainty, figures, frame);
    layer("final", tracks.drawFinal, figures, frame);
    layer("detections", drawDetections, frame);
    layer("window", tracks.drawWindow, figures, frame);
    layer("corrections", tracks.drawCorrections, frame);
    layer("heads", tracks.drawHeads, figures);
    layer("ids", tracks.drawIds, figures);
    this.#describe();
    return moving;
  }

  #keepFitting(scene) {
    const { camera } = this;
    const now = performance.now();
    const elapsed = Math.min(now - this.#lastFrame, 50);
    this.#lastFrame = now;
    if (!camera.fitting) return false;
    for (const { points } of scene.tracks.values()) for (const { x, y } of points) camera.include(x, y);
    // Detections count only while there is no track: one wild point must not shrink the scene.
    if (scene.tracks.size === 0) {
      for (const scan of scene.scans) scan.x.forEach((x, i) => camera.include(x, scan.y[i]));
    }
    return camera.ease(elapsed);
  }

  #clear() {
    const [canvas, context] = [this.#canvas, this.#context];
    const [width, height] = [this.camera.width, this.camera.height].map((n) => Math.round(n * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.lineJoin = "round";
    context.fillStyle = this.palette.ground;
    context.fillRect(0, 0, this.camera.width + 1, this.camera.height + 1);
    return context;
  }

  #describe() {
    const step = gridStep(this.camera);
    const present = this.#figures.filter(({ head }) => head).length;
    setText("scale", length(step));
    byId("scale").style.width = `${step * this.camera.scale}px`;
    this.#canvas.setAttribute("aria-label", `Map with ${present} ${present === 1 ? "object" : "objects"} in view`);
    byId("fit").setAttribute("aria-pressed", this.camera.fitting);
  }
}
