// A picture on which one side of each pair is clicked: the camera's still, or the floor plan.
import { isWhole } from "../data/pairs.js";
import { decimalsAt } from "../data/space.js";
import { spotOf } from "./areas.js";
import { backgroundBounds, drawBackground } from "./background.js";
import { Camera } from "./camera.js";
import { watchGestures } from "./gestures.js";
import { drawAxes, drawGrid, drawGround } from "./grid.js";
import { circle, font, handleAt, label, strokePath } from "./pen.js";
import { drawFootprint } from "./sensors.js";

export class Board {
  camera = new Camera();
  #canvas;
  #side;
  #pairs;
  #fitted = null; // the picture and placement to which the view was last fitted

  /** `side` is "pixel" or "place". `onTap` gets a point in the board's own units. */
  constructor(canvas, side, space, pairs, { onTap, onChange }) {
    this.#canvas = canvas;
    this.#side = side;
    this.#pairs = pairs;
    this.camera.space = space;
    watchGestures(canvas, this.camera, {
      onMove: onChange,
      onTap: (left, top) => this.#markAt(left, top) || onTap(this.#pointAt(left, top)),
      onHover: (left, top) => (canvas.style.cursor = this.#markAt(left, top) ? "move" : ""),
      gripAt: (left, top) => this.#grip(left, top),
    });
    new ResizeObserver(onChange).observe(canvas);
  }

  /** `picture` is {image, placement}, whose image may be null. */
  draw(palette, picture) {
    const { camera } = this;
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    Object.assign(camera, { width, height });
    Object.assign(this.#canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    if (picture.image) this.#fit(picture);
    const context = this.#canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const layer = (draw, ...subject) => {
      context.save();
      draw({ context, camera, palette }, ...subject);
      context.restore();
    };
    const isFloor = this.#side === "place";
    const { answer } = this.#pairs;
    layer(drawGround);
    if (isFloor) layer(drawGrid);
    if (picture.image) layer(drawBackground, picture);
    if (isFloor) layer(drawAxes);
    if (isFloor && answer) layer(drawFootprint, answer.footprint, palette.accent);
    layer((view) => this.#drawMarks(view, isFloor ? answer?.fitted : null));
  }

  #fit(picture) {
    const { camera } = this;
    const subject = [picture.image, picture.placement.width];
    if (camera.fitting || subject.some((part, i) => part !== this.#fitted?.[i])) {
      camera.fit({ jump: true });
      camera.include(backgroundBounds(picture, camera.space), 0);
      camera.ease(0);
    }
    this.#fitted = subject;
  }

  /** On the floor, a line leads from each mark to where the homography puts its pixel. */
  #drawMarks({ context, camera, palette }, fitted) {
    context.font = font(12, 600);
    for (const { pair, index, ...spot } of this.#marks) {
      const isStray = this.#pairs.answer?.strays.includes(index);
      const colour = isStray ? palette.refused : isWhole(pair) ? palette.accent : palette.correction;
      label(context, String(index + 1), spot.left + 9, spot.top - 7, colour, palette.ground);
      for (const [strokeStyle, lineWidth] of [[palette.ground, 4], [colour, 2]]) {
        Object.assign(context, { strokeStyle, lineWidth });
        context.beginPath();
        for (const radius of [0.5, 7]) circle(context, spot, radius);
        context.stroke();
      }
      if (fitted?.[index]) strokePath(context, [spot, spotOf(camera, fitted[index])]);
    }
  }

  get #marks() {
    return this.#pairs.all.flatMap((pair, index) => (pair[this.#side] ? [{ pair, index, ...spotOf(this.camera, pair[this.#side]) }] : []));
  }

  #markAt(left, top) {
    return handleAt(this.#marks, left, top);
  }

  #grip(left, top) {
    const mark = this.#markAt(left, top);
    if (!mark) return null;
    const before = mark.pair[this.#side];
    return {
      move: (right, down) => (mark.pair[this.#side] = this.#pointAt(mark.left + right - left, mark.top + down - top)),
      end: (isKept) => (isKept ? this.#pairs.fit() : (mark.pair[this.#side] = before)),
    };
  }

  #pointAt(left, top) {
    const { worldX, worldY, scale } = this.camera;
    return [worldX(left), worldY(top)].map((value) => Number(value.toFixed(decimalsAt(scale))));
  }
}
