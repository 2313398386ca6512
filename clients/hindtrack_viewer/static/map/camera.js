// From the stream's x and y to the screen's pixels.
import { boundsAround } from "../data/points.js";
import { GROUND } from "../data/space.js";
import { calm } from "../dom.js";

const SCALES = [1e-5, 2000]; // pixels to one of the stream's units
const MARGIN = 0.08; // of the map, on each side of what is fitted
const CLEARANCE = 30; // pixels from the legends and the buttons: room for an id or a tag
const EASING_MS = 140;
const MEMORY_MS = 60_000; // for which bounds are kept: the view stays steady, and a stray track is forgotten

const clampScale = (scale) => Math.min(Math.max(scale, SCALES[0]), SCALES[1]);

export class Camera {
  space = GROUND;
  x = 0;
  y = 0;
  scale = 30;
  width = 0; // while the map is hidden
  height = 0;
  covered = { top: 0, right: 0 }; // pixels at the map's edges, under the legends and the buttons
  fitting = true; // until the user moves the map
  following = false; // the chosen track
  #seen = []; // {bounds, since}: around what was included in this period of memory, and in the one before
  #placed = false;

  screenX = (x) => (x - this.x) * this.scale + this.width / 2;
  screenY = (y) => (this.y - y) * this.space.up * this.scale + this.height / 2;
  worldX = (left) => (left - this.width / 2) / this.scale + this.x;
  worldY = (top) => this.y - (this.space.up * (top - this.height / 2)) / this.scale;

  shows(left, top, margin) {
    return left > -margin && left < this.width + margin && top > -margin && top < this.height + margin;
  }

  /** Whether some bounds come within so many pixels of the pixel (left, top). */
  isNear(bounds, left, top, across, down = across) {
    const [one, other] = [this.screenY(bounds.bottom), this.screenY(bounds.top)];
    const level = Math.max(one, other) > top - down && Math.min(one, other) < top + down;
    return level && this.screenX(bounds.right) > left - across && this.screenX(bounds.left) < left + across;
  }

  /** A change of unit fits the view afresh. */
  enter(space) {
    if (space.unit !== this.space.unit) this.fit({ jump: true });
    this.space = space;
  }

  pan(right, down) {
    this.follow(false);
    this.x -= right / this.scale;
    this.y += (this.space.up * down) / this.scale;
  }

  follow(following) {
    Object.assign(this, { following, fitting: false });
  }

  /** What is under the pixel (left, top) stays under it. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [x, y] = [this.worldX(left), this.worldY(top)];
    this.scale = clampScale(this.scale * factor);
    this.fitting = false;
    if (!this.following) this.pan(left - this.screenX(x), top - this.screenY(y));
  }

  fit({ jump = false } = {}) {
    Object.assign(this, { fitting: true, following: false });
    this.#seen = [];
    if (jump) this.#placed = false;
  }

  /** Keep some bounds in the fitted view. */
  include(bounds, now) {
    if (bounds.left > bounds.right) return; // around nothing
    const [newest] = this.#seen;
    if (newest && now - newest.since < MEMORY_MS) newest.bounds = boundsAround([newest.bounds, bounds]);
    else this.#seen = [{ bounds, since: now }, ...this.#seen.slice(0, 1)];
  }

  /** Move towards the fitted view, and say whether there is further to go. */
  ease(elapsed) {
    if (!this.fitting || !this.#seen.length || !this.width) return false;
    const bounds = boundsAround(this.#seen.map((each) => each.bounds));
    const scale = this.#scaleFor(bounds, this.space.smallestFit);
    const [x, y] = this.#centreFor(bounds, scale);
    const [dx, dy] = [x - this.x, y - this.y];
    const ratio = scale / this.scale;
    const near = Math.hypot(dx, dy) * scale < 0.5 && Math.abs(ratio - 1) < 0.002;
    const share = near || !this.#placed || calm.matches ? 1 : 1 - Math.exp(-elapsed / EASING_MS);
    this.#placed = true;
    this.x += dx * share;
    this.y += dy * share;
    this.scale *= ratio ** share;
    return share < 1;
  }

  /** Put a box in the middle, and zoom out if it would not fit. */
  frame(bounds) {
    this.scale = Math.min(this.scale, this.#scaleFor(bounds, 0));
    [this.x, this.y] = this.#centreFor(bounds, this.scale);
  }

  /** The pixels to keep free on each side of what is fitted. */
  get #margins() {
    const { width, height, covered } = this;
    const beside = (pixels, size) => Math.min(Math.max(pixels + CLEARANCE, MARGIN * size), size / 2);
    return { left: MARGIN * width, right: beside(covered.right, width), top: beside(covered.top, height), bottom: MARGIN * height };
  }

  #scaleFor({ left, right, bottom, top }, smallest) {
    const margins = this.#margins;
    const across = (this.width - margins.left - margins.right) / Math.max(right - left, smallest);
    return clampScale(Math.min(across, (this.height - margins.top - margins.bottom) / Math.max(top - bottom, smallest)));
  }

  #centreFor({ left, right, bottom, top }, scale) {
    const margins = this.#margins;
    return [(left + right + (margins.right - margins.left) / scale) / 2, (bottom + top + (this.space.up * (margins.top - margins.bottom)) / scale) / 2];
  }
}
