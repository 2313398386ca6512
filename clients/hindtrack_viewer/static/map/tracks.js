// The tracks: solid where final, dashed where hindsight may still move them.
import { countThrough, ellipseOf, SIGMAS } from "../data/points.js";
import { CORRECTION_MS } from "../data/scene.js";
import { place } from "./layout.js";
import { trackColour } from "./palette.js";
import { TURN, circle, font, label, strokePath } from "./pen.js";

const LABEL_ROOM = [26, 13]; // pixels across and down

/** Take up a figure's colour, and return how strongly to draw it. */
function inkFor({ context, palette, selected }, { track, head }) {
  context.strokeStyle = context.fillStyle = trackColour(palette, track.id);
  if (track.id === selected) return 1;
  return (selected === null ? 1 : 0.3) * (head ? 1 : 0.5) * (0.4 + 0.6 * track.probability);
}

const lastFinal = (path, scene) => countThrough(path, scene.finalThrough) - 1;

/** The final past, fading in steps towards the trail's start. */
export function drawFinal(view, figures, { scene }) {
  const { context, crowded, since, trail, hairline } = view;
  const steps = crowded ? 2 : 8;
  for (const figure of figures) {
    const { path } = figure;
    const strength = inkFor(view, figure);
    const end = lastFinal(path, scene);
    context.lineWidth = figure.track.id === view.selected ? 3.5 : crowded ? hairline : 2.25;
    for (let step = 1, start = 0; step <= steps; step++) {
      const stop = step === steps ? end : Math.min(countThrough(path, since + (trail * step) / steps), end);
      context.globalAlpha = (strength * step) / steps;
      strokePath(context, path, start, stop, crowded ? 8 : 2);
      start = Math.max(start, stop);
    }
  }
}

/** The revisable window: a dashed line through beads, hollow where the object was missed. */
export function drawWindow(view, figures, { scene }) {
  const { context, crowded, hairline } = view;
  for (const figure of figures) {
    const { path } = figure;
    const first = lastFinal(path, scene) + 1;
    const plain = crowded && figure.track.id !== view.selected;
    context.globalAlpha = inkFor(view, figure);
    context.lineWidth = plain ? hairline : 1.25;
    context.setLineDash([3, 3]);
    strokePath(context, path, Math.max(first - 1, 0), path.length - 1, plain ? 8 : 2);
    context.setLineDash([]);
    if (plain) continue;
    for (const spot of spaced(view, path, first, 7)) {
      context.beginPath();
      circle(context, spot, 2.25);
      context.fillStyle = spot.point.detection === null ? view.palette.ground : context.strokeStyle;
      context.fill();
      if (spot.point.detection === null) context.stroke();
    }
  }
}

/** An outlined ellipse at each head, and a wash of them along the window. */
export function drawUncertainty(view, figures, { scene }) {
  const { context, camera, crowded } = view;
  const trace = ({ left, top, point }, least) => {
    const { long, short, angle } = ellipseOf(point.covariance);
    const pixels = SIGMAS * camera.scale;
    context.beginPath();
    if (long * pixels > least) context.ellipse(left, top, long * pixels, short * pixels, -angle, 0, TURN);
    return long * pixels > least;
  };
  context.lineWidth = view.hairline;
  for (const figure of figures) {
    const { path, head } = figure;
    const strength = inkFor(view, figure);
    const plain = crowded && figure.track.id !== view.selected;
    context.globalAlpha = 0.11 * strength;
    for (const spot of plain ? [] : spaced(view, path, lastFinal(path, scene) + 1, 7)) {
      if (trace(spot, 3)) context.fill();
    }
    if (!head || !trace(head, plain ? 6 : 4)) continue;
    if (!plain) context.fill();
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

/** Each object, as an arrowhead along its velocity or a dot while it stands. */
export function drawHeads(view, figures) {
  const { context, palette, crowded } = view;
  for (const figure of figures) {
    if (!figure.head) continue;
    const { left, top, point } = figure.head;
    const chosen = figure.track.id === view.selected;
    const size = chosen ? 8 : crowded ? 3.5 : 6.5;
    const speed = Math.hypot(point.vx, point.vy);
    context.globalAlpha = inkFor(view, figure);
    context.beginPath();
    if (speed < 0.25) circle(context, figure.head, 0.7 * size);
    else {
      const [dx, dy] = [(size * point.vx) / speed, (-size * point.vy) / speed];
      context.moveTo(left + 1.2 * dx, top + 1.2 * dy);
      context.lineTo(left - 0.8 * (dx + dy), top - 0.8 * (dy - dx));
      context.lineTo(left - 0.35 * dx, top - 0.35 * dy);
      context.lineTo(left - 0.8 * (dx - dy), top - 0.8 * (dy + dx));
      context.closePath();
    }
    if (chosen || !crowded) {
      context.strokeStyle = palette.ground;
      context.lineWidth = 2.5;
      context.stroke();
    }
    context.fill();
  }
}

/** Ids where there is room for them; in a crowd, only the chosen track's and the one pointed at. */
export function drawIds(view, figures) {
  const { context, palette, crowded, selected, hovered } = view;
  const taken = [];
  context.font = font(11.5, 600);
  for (const figure of figures) {
    const { id } = figure.track;
    const wanted = id === selected || id === hovered;
    if (!wanted && (crowded || !figure.head)) continue;
    const { left, top } = figure.path.at(-1);
    const overlaps = ([x, y]) => Math.abs(x - left) < LABEL_ROOM[0] && Math.abs(y - top) < LABEL_ROOM[1];
    if (!wanted && taken.some(overlaps)) continue;
    taken.push([left, top]);
    context.globalAlpha = wanted ? 1 : inkFor(view, figure);
    label(context, String(id), left + 9, top - 8, wanted ? palette.ink : context.fillStyle, palette.ground);
  }
}

/** The chosen track's whole life, as a soft band under the rest. */
export function drawWholeTrack({ context, camera, palette, selected }, points) {
  context.strokeStyle = trackColour(palette, selected);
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
