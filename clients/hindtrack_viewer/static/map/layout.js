// Where each track falls on the screen at one moment. Drawing and picking both work from this.
import { countThrough } from "../data/points.js";

const MARGIN = 30; // pixels: a mark this far off the screen may still reach into it

/**
 * A figure for each track in view: {track, path, head}. `path` holds {time, left, top, point} from the
 * trail's start to `at`; `head` is its last entry, or null for an object that has gone.
 */
export function layOut({ scene, at, blend }, since, camera) {
  const newestScan = newestTime(scene, at);
  const figures = [];
  for (const track of scene.tracks.values()) {
    const { points } = track;
    const stop = countThrough(points, at);
    const path = [];
    let inView = false;
    const present = stop > 0 && points.at(-1).time >= newestScan;
    for (let i = Math.min(countThrough(points, since), present ? stop - 1 : stop); i < stop; i++) {
      const spot = place(points[i], blend, camera);
      inView ||= camera.shows(spot.left, spot.top, MARGIN);
      path.push(spot);
    }
    if (!path.length) continue;
    const last = path.at(-1);
    if (stop < points.length && last.time < at) path.push(between(last, place(points[stop], blend, camera), at));
    const head = present ? path.at(-1) : null;
    if (inView || (head && camera.shows(head.left, head.top, MARGIN))) figures.push({ track, path, head });
  }
  return figures;
}

/** The id of the track nearest to a pixel, or null. Heads win over the trails that cross them. */
export function pick(figures, left, top, reach) {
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

/** Where a track is at a time, in metres; at its nearer end if it is not there then. */
export function positionAt(points, time) {
  const stop = countThrough(points, time);
  const [a, b] = [points[Math.max(stop - 1, 0)], points[Math.min(stop, points.length - 1)]];
  const share = a === b ? 0 : (time - a.time) / (b.time - a.time);
  return [a.x + (b.x - a.x) * share, a.y + (b.y - a.y) * share];
}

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

function newestTime({ scans, tracks }, at) {
  const newestOf = (items) => items[countThrough(items, at) - 1]?.time ?? -Infinity;
  let newest = newestOf(scans);
  for (const { points } of tracks.values()) newest = Math.max(newest, newestOf(points));
  return newest;
}

function distanceToSegment(left, top, a, b) {
  const [dx, dy] = [b.left - a.left, b.top - a.top];
  const along = ((left - a.left) * dx + (top - a.top) * dy) / (dx * dx + dy * dy || 1);
  const share = Math.min(Math.max(along, 0), 1);
  return Math.hypot(a.left + dx * share - left, a.top + dy * share - top);
}
