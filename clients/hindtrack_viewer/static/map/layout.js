// Where each track falls on the screen at one moment. Drawing and picking both work from this.
import { boundsOf, countThrough } from "../data/points.js";

const MARGIN = 30; // pixels: a mark this far off the screen may still reach into it

/** {track, start, stop, present} for each track in view: its points from the trail's start to `at`. */
export function stretchesOf({ scene, at, isPresent }, since, camera) {
  const [left, top] = [camera.width / 2, camera.height / 2];
  const stretches = [];
  for (const track of scene.tracks.values()) {
    const { points } = track;
    // A box may be in view while its foot is far outside.
    if (!camera.space.isPicture && !camera.isNear(boundsOf(points), left, top, left + MARGIN, top + MARGIN)) continue;
    const stop = countThrough(points, at);
    const present = isPresent(track);
    const start = Math.min(countThrough(points, since), present ? stop - 1 : stop);
    if (start < stop) stretches.push({ track, start, stop, present });
  }
  return stretches;
}

/** The spot, {time, left, top, point}, at which a stretch ends: between two points while time passes. */
export function headOf({ track: { points }, stop, present }, { at, blend }, camera) {
  const last = place(points[stop - 1], blend, camera);
  return present && stop < points.length && last.time < at ? between(last, place(points[stop], blend, camera), at) : last;
}

/**
 * {track, path, head, rectangle}: every spot of a stretch. `head` is the last, or null for an object that has
 * gone. `rectangle` is its box on the screen, in a picture.
 */
export function figureOf(stretch, frame, camera) {
  const { track, start, stop, present } = stretch;
  const path = track.points.slice(start, stop).map((point) => place(point, frame.blend, camera));
  const head = headOf(stretch, frame, camera);
  if (head.time > path.at(-1).time) path.push(head);
  const rectangle = present && camera.space.isPicture ? rectangleOf(boxAt(track.points, frame.at), camera) : null;
  return { track, path, head: present ? head : null, rectangle };
}

/** The id of the track nearest to a pixel, or null. Heads win over trails, and a box over both. */
export function pick(figures, left, top, reach) {
  const holds = ([x, y, width, height]) => left >= x && left <= x + width && top >= y && top <= y + height;
  const area = ({ rectangle: [, , width, height] }) => width * height;
  const [smallest] = figures.filter(({ rectangle }) => rectangle && holds(rectangle)).sort((a, b) => area(a) - area(b));
  if (smallest) return smallest.track.id;
  let [best, nearest] = [null, reach];
  for (const { track, path, head } of figures) {
    let distance = head ? Math.hypot(head.left - left, head.top - top) - reach / 2 : Infinity;
    for (let i = 0; i < path.length; i++) {
      distance = Math.min(distance, distanceToSegment(left, top, path[i], path[i + 1] ?? path[i]));
    }
    if (distance < nearest) [best, nearest] = [track.id, distance];
  }
  return best;
}

/** Some of a track's numbers at a time: between two points, or at its nearer end if it is not there then. */
function valuesAt(points, time, valuesOf) {
  const stop = countThrough(points, time);
  const [a, b] = [points[Math.max(stop - 1, 0)], points[Math.min(stop, points.length - 1)]];
  const share = a === b ? 0 : (time - a.time) / (b.time - a.time);
  return valuesOf(a).map((value, i) => value + (valuesOf(b)[i] - value) * share);
}

export const positionAt = (points, time) => valuesAt(points, time, ({ x, y }) => [x, y]);

// Points with no box are met for a moment if the stream is replaced by another kind.
export const boxAt = (points, time) => valuesAt(points, time, ({ x, y, box }) => box ?? [x, y, x, y]);

/** A box in a picture, as the left, top, width and height that a canvas takes. */
export const rectangleOf = ([left, top, right, bottom], { screenX, screenY, scale }) => (
  [screenX(left), screenY(top), (right - left) * scale, (bottom - top) * scale]
);

export function place(point, blend, camera) {
  const left = camera.screenX(point.wasX + (point.x - point.wasX) * blend);
  const top = camera.screenY(point.wasY + (point.y - point.wasY) * blend);
  return { time: point.time, left, top, point };
}

function between(a, b, time) {
  const share = (time - a.time) / (b.time - a.time);
  const left = a.left + (b.left - a.left) * share;
  const top = a.top + (b.top - a.top) * share;
  return { time, left, top, point: share < 0.5 ? a.point : b.point };
}

export function distanceToSegment(left, top, a, b) {
  const [dx, dy] = [b.left - a.left, b.top - a.top];
  const along = ((left - a.left) * dx + (top - a.top) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(a.left + dx * share - left, a.top + dy * share - top);
}
