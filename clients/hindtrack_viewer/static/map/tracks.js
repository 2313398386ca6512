// The tracks: solid where final, dashed where hindsight may still move them.
import { countThrough, ellipseOf, SIGMAS } from "../data/points.js";
import { CORRECTION_MS } from "../data/scene.js";
import { place } from "./layout.js";
import { arrowhead, circle, ellipse, font, label, SMALL_MAP, strokePath } from "./pen.js";

const FADING_STEPS = 8;
const LABEL_HEIGHT = 12; // pixels
const DIGIT_WIDTH = 7.5;

/** Take up a figure's colour, and return how strongly to draw it. */
export function inkFor({ context, colourOf, selected }, { track, head }) {
  context.strokeStyle = context.fillStyle = colourOf(track);
  if (track.id === selected) return 1;
  return (selected === null ? 1 : 0.42) * (head ? 1 : 0.5) * (0.4 + 0.6 * track.probability);
}

/** Marks shrink on a phone's map, where they would cover each other. */
const sized = ({ camera }, pixels) => (camera.width < SMALL_MAP ? 0.72 * pixels : pixels);

const lastFinal = (path, scene) => countThrough(path, scene.finalThrough) - 1;

/** The final past, fading in steps towards the trail's start. */
export function drawFinal(view, figures, { scene }) {
  const { context, since, trail } = view;
  for (const figure of figures) {
    const { path } = figure;
    const strength = inkFor(view, figure);
    const end = lastFinal(path, scene);
    context.lineWidth = sized(view, figure.track.id === view.selected ? 3.5 : 2.25);
    for (let step = 1, start = 0; step <= FADING_STEPS; step++) {
      const share = step / FADING_STEPS;
      const stop = share === 1 ? end : Math.min(countThrough(path, since + trail * share), end);
      context.globalAlpha = strength * share;
      strokePath(context, path, start, stop);
      start = Math.max(start, stop);
    }
  }
}

/** The revisable window: a dashed line through beads, hollow where the object was missed. */
export function drawWindow(view, figures, { scene }) {
  const { context } = view;
  for (const figure of figures) {
    const { path } = figure;
    const first = lastFinal(path, scene) + 1;
    context.globalAlpha = inkFor(view, figure);
    context.lineWidth = sized(view, 1.25);
    context.setLineDash([3, 3]);
    strokePath(context, path, Math.max(first - 1, 0));
    context.setLineDash([]);
    for (const spot of spaced(view, path, first, 7)) {
      context.beginPath();
      circle(context, spot, sized(view, 2.25));
      context.fillStyle = spot.point.detection === null ? view.palette.ground : context.strokeStyle;
      context.fill();
      if (spot.point.detection === null) context.stroke();
    }
  }
}

/** An outlined ellipse at each head, and a wash of them along the window. */
export function drawUncertainty(view, figures, { scene }) {
  const { context, camera } = view;
  const pixels = SIGMAS * camera.scale;
  const trace = (spot) => {
    const shape = ellipseOf(spot.point.covariance);
    if (shape.long * pixels < 4) return false;
    context.beginPath();
    ellipse(view, spot, shape, pixels);
    return true;
  };
  context.lineWidth = view.hairline;
  for (const figure of figures) {
    const { path, head } = figure;
    const strength = inkFor(view, figure);
    context.globalAlpha = 0.11 * strength;
    for (const spot of spaced(view, path, lastFinal(path, scene) + 1, 7)) {
      if (trace(spot)) context.fill();
    }
    if (!head || !trace(head)) continue;
    context.fill();
    context.globalAlpha = 0.6 * strength;
    context.stroke();
  }
}

/** What hindsight has just changed: the path given up, and a ring at each point decided anew. */
export function drawCorrections({ context, camera, palette, crowded, hairline }, { scene, now }) {
  context.strokeStyle = palette.correction;
  context.lineWidth = crowded ? hairline : 1.75;
  for (const { changed, paths, when } of scene.corrections) {
    const age = Math.max(now - when, 0) / CORRECTION_MS;
    if (age >= 1) continue;
    context.globalAlpha = 1 - age * age;
    for (const path of paths) strokePath(context, path.map((point) => place(point, 1, camera)));
    for (const point of crowded ? changed.slice(-1) : changed) {
      context.beginPath();
      circle(context, place(point, 1, camera), (crowded ? 3 : 4.5) * (1 + age));
      context.stroke();
    }
  }
}

/** Each solid's length and width, with a line from its middle to its front, which is bold. */
export function drawFootprints(view, figures) {
  const { context, camera } = view;
  context.lineWidth = 1.5;
  for (const figure of figures) {
    const { size, yaw } = figure.head?.point ?? {};
    if (!size || yaw === null) continue;
    const [front, side] = size.map((metres) => (metres * camera.scale) / 2);
    context.save();
    const strength = (context.globalAlpha = inkFor(view, figure));
    context.translate(figure.head.left, figure.head.top);
    context.rotate(-yaw);
    context.strokeRect(-front, -side, 2 * front, 2 * side);
    strokePath(context, [{ left: 0, top: 0 }, { left: front, top: 0 }]);
    context.fillRect(front - 2, -side, 4, 2 * side);
    context.globalAlpha = 0.1 * strength;
    context.fillRect(-front, -side, 2 * front, 2 * side);
    context.restore();
  }
}

export function drawHeads(view, figures) {
  const { context, palette } = view;
  context.lineWidth = 2.5;
  for (const figure of figures) {
    if (!figure.head) continue;
    context.globalAlpha = inkFor(view, figure);
    context.strokeStyle = palette.ground;
    context.beginPath();
    arrowhead(view, figure.head, sized(view, figure.track.id === view.selected ? 8.5 : 6.5));
    context.stroke();
    context.fill();
  }
}

const LONGEST_NAME = 16;

/** Identities, or else ids, where there is room for them, and always the chosen track's and that of the one pointed at. */
export function drawIds(view, figures) {
  const { context, palette, selected, hovered } = view;
  const wanted = ({ track }) => track.id === selected || track.id === hovered;
  const hasNames = figures.some(({ track }) => track.name);
  const taken = [];
  const isFree = (a) =>
    taken.every((b) => Math.abs(a.top - b.top) >= LABEL_HEIGHT || a.left >= b.right || b.left >= a.right);
  context.font = font(Math.max(sized(view, 11.5), 9.5), 600);
  for (const figure of [...figures.filter(wanted), ...figures.filter((each) => each.head && !wanted(each))]) {
    const text = figure.track.name?.slice(0, LONGEST_NAME) ?? `${figure.track.id}${hasNames ? " dark" : ""}`;
    const { left, top } = figure.path.at(-1);
    const room = [-8, 16]
      .map((down) => ({ left: left + 9, right: left + 12 + DIGIT_WIDTH * text.length, top: top + down }))
      .find(isFree);
    if (!room) continue;
    taken.push(room);
    context.globalAlpha = wanted(figure) ? 1 : inkFor(view, figure);
    label(context, text, room.left, room.top, wanted(figure) ? palette.ink : context.fillStyle, palette.ground);
  }
}

/** The chosen track's whole life, as a soft band under the rest. */
export function drawWholeTrack({ context, camera, colourOf }, identity, points) {
  context.strokeStyle = colourOf(identity);
  context.globalAlpha = 0.2;
  context.lineWidth = 9;
  context.lineCap = "round";
  strokePath(context, points.map((point) => place(point, 1, camera)));
}

/** The spots in view from `first` on, less the newest and those within `gap` pixels of the one before. */
function spaced({ camera }, path, first, gap) {
  const spots = [];
  for (const spot of path.slice(first, -1)) {
    const last = spots.at(-1);
    const apart = !last || Math.hypot(spot.left - last.left, spot.top - last.top) >= gap;
    if (apart && camera.shows(spot.left, spot.top, 100)) spots.push(spot);
  }
  return spots;
}
