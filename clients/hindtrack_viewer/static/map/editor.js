// What the pointer does to areas and the background: drawing, choosing and dragging them.
import { placeOf, pointAt } from "../data/space.js";
import { handlesOf, isInside, isOnEdge, spotOf, spotsOf } from "./areas.js";
import { gripBackground } from "./background.js";
import { handleAt } from "./pen.js";

export const LEAST_CORNERS = { line: 2, zone: 3 };

/** Announces "choose" when the user picks an area or draws one. */
export class Editor extends EventTarget {
  tool = null; // "line", "zone" or "background"
  corners = []; // [x, y], of the area that is being drawn
  pointer = null; // {left, top}
  tags = []; // {left, top, width, height, area}, as last drawn
  #chosen = null;
  #dragged = null; // the chosen area's points while they are dragged
  #camera;
  #workspace = null;

  constructor(camera) {
    super();
    this.#camera = camera;
  }

  enter(workspace) {
    this.#workspace = workspace;
    this.use(null);
    this.#chosen = null;
  }

  get chosen() {
    return this.#chosen?.shape ? this.#chosen : null;
  }

  get isDrawing() {
    return this.tool === "line" || this.tool === "zone";
  }

  /** Each area on the map, and its shape there. */
  shapes() {
    const shapes = new Map(this.#workspace?.areas.all.filter(({ shape }) => shape).map((area) => [area, area.shape]));
    if (this.#dragged && this.chosen) shapes.set(this.chosen, { ...this.chosen.shape, points: this.#dragged });
    return shapes;
  }

  use(tool) {
    Object.assign(this, { tool, corners: [] });
    if (!tool) return;
    this.#chosen = null;
    this.#camera.follow(false); // the map must hold still under the pointer
  }

  choose(area) {
    this.#chosen = area;
    if (!area) return;
    this.use(null);
    this.dispatchEvent(new Event("choose"));
  }

  /** A click while drawing. One on a zone's first or last corner closes it, so a double click does too. */
  addCorner(left, top) {
    const ends = [this.corners[0], this.corners.at(-1)].filter(Boolean).map((place) => spotOf(this.#camera, place));
    const closes = handleAt(ends, left, top);
    if (!closes) this.corners.push(this.#placeAt(left, top));
    if (closes || this.tool === "line") this.finish();
  }

  finish() {
    if (!this.isDrawing || this.corners.length < LEAST_CORNERS[this.tool]) return;
    this.choose(this.#workspace.areas.add(this.tool, this.corners.map((place) => this.#pointAt(place))));
  }

  change(changes) {
    if (this.chosen) this.#workspace.areas.edit(this.chosen, changes);
  }

  flip() {
    if (this.chosen?.shape.kind === "line") this.change({ points: this.chosen.shape.points.toReversed() });
  }

  nudge(right, down) {
    if (this.chosen) this.change({ points: this.#shifted(this.chosen.shape.points, right, down) });
  }

  /** Says whether there was one to remove. */
  removeCorner(left, top) {
    const shape = this.chosen?.shape;
    const handle = shape && shape.points.length > LEAST_CORNERS[shape.kind] && handleAt(handlesOf(this.#camera, shape), left, top);
    if (!handle || handle.isNew) return false;
    this.change({ points: shape.points.toSpliced(handle.index, 1) });
    return true;
  }

  /** The area whose tag or edge is at a pixel. */
  areaAt(left, top) {
    const tag = this.tags.findLast((each) => left >= each.left && left <= each.left + each.width && top >= each.top && top <= each.top + each.height);
    return tag?.area ?? this.#find(isOnEdge, left, top);
  }

  zoneAround(left, top) {
    return this.#find(isInside, left, top);
  }

  /** What a drag from this pixel would do: {cursor, move(left, top), end(isKept)}, or null to pan the map. */
  grip(left, top) {
    if (this.tool === "line") return this.#gripSketch(left, top);
    if (this.tool === "background") return this.#gripBackground(left, top);
    return this.chosen && this.#gripArea(left, top);
  }

  #gripSketch(left, top) {
    const move = (right, down) => {
      if (this.tool !== "line") return; // given up on the way
      this.corners = [this.corners[0] ?? this.#placeAt(left, top)];
      this.pointer = { left: right, top: down };
    };
    const end = (isKept) => (isKept && this.corners.length ? this.addCorner(this.pointer.left, this.pointer.top) : (this.corners = []));
    return { cursor: "crosshair", move, end };
  }

  #gripBackground(left, top) {
    const { background } = this.#workspace;
    const before = background.placement;
    const grip = before && gripBackground(this.#camera, background, left, top);
    const end = (isKept) => (isKept ? background.keep() : background.place(before));
    return grip && { cursor: grip.cursor, move: (...pixel) => background.place(grip.to(...pixel)), end };
  }

  // Only the chosen area can be dragged, so that panning the map never moves one by mistake.
  #gripArea(left, top) {
    const { shape } = this.chosen;
    const handle = handleAt(handlesOf(this.#camera, shape), left, top);
    if (!handle && this.areaAt(left, top) !== this.chosen && !isInside(spotsOf(this.#camera, shape), left, top, shape.kind)) return null;
    const move = (right, down) => {
      const corner = handle && this.#pointAt(this.#placeAt(handle.left + right - left, handle.top + down - top));
      this.#dragged = handle
        ? shape.points.toSpliced(handle.index, handle.isNew ? 0 : 1, corner)
        : this.#shifted(shape.points, right - left, down - top);
    };
    const end = (isKept) => {
      if (isKept && this.#dragged) this.change({ points: this.#dragged });
      this.#dragged = null;
    };
    return { cursor: handle ? (handle.isNew ? "copy" : "crosshair") : "move", move, end };
  }

  #find(test, left, top) {
    const found = [...this.shapes()].filter(([, shape]) => test(spotsOf(this.#camera, shape), left, top, shape.kind)).map(([area]) => area);
    return found.includes(this.chosen) ? this.chosen : (found.at(-1) ?? null);
  }

  #shifted(points, right, down) {
    const { space, scale } = this.#camera;
    return points.map((point) => placeOf(space, point)).map(([x, y]) => this.#pointAt([x + right / scale, y - (space.up * down) / scale]));
  }

  #placeAt(left, top) {
    return [this.#camera.worldX(left), this.#camera.worldY(top)];
  }

  #pointAt(place) {
    return pointAt(this.#camera.space, place, this.#camera.scale);
  }
}
