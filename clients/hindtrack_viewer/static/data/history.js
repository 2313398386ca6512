// A stretch of a stream's past, read page by page.
import { get, pages, streamPath } from "./api.js";
import { Scene } from "./scene.js";

const NEAR = 2; // seconds, within which the next scan nearly always is

/** The scene that holds the points from `from` to `to`, and the detections from `detectionsFrom`. */
export async function loadClip(name, { from, detectionsFrom, to }) {
  const clip = Object.assign(new Scene(), { from, to });
  const loadTracks = async () => {
    let first = null;
    for await (const page of pages(`${streamPath(name)}/tracks`, { from, to })) {
      first ??= page; // what later pages call final may have been revisable in this one
      for (const track of page.tracks) clip.addTrack(track);
    }
    clip.setTimes(first);
  };
  const loadDetections = async () => {
    const query = { from: detectionsFrom, to };
    for await (const page of pages(`${streamPath(name)}/detections`, query)) clip.addScans(page.detections);
  };
  await Promise.all([loadTracks(), loadDetections()]);
  // Retention may keep the points of scans that it has deleted.
  const times = new Set([...clip.tracks.values()].flatMap(({ points }) => points.map(({ time }) => time)));
  const deleted = [...times].filter((time) => time >= detectionsFrom && time < (clip.scans[0]?.time ?? Infinity));
  clip.addScans(deleted.map((time) => ({ time, x: [], y: [] })));
  return clip;
}

/** The first of some scans after `at` (1), or the last before it (-1). */
export const nextAmong = (scans, at, direction) => (
  direction > 0 ? scans.find(({ time }) => time > at) : scans.findLast(({ time }) => time < at)
);

/** The time of that scan in the whole stream, looking no further than `limit`. */
export async function scanBeside(name, at, direction, limit) {
  const near = await loadClip(name, { from: at - NEAR, detectionsFrom: at - NEAR, to: at + NEAR });
  return nextAmong(near.scans, at, direction)?.time ?? scanBeyond(name, at, direction, limit);
}

async function scanBeyond(name, at, direction, limit) {
  const read = (from, to) => get(`${streamPath(name)}/detections`, { from, to });
  if (direction > 0) return nextAmong((await read(at)).detections, at, 1)?.time ?? limit;
  // Scans can only be read forwards. So look back ever further, and less far again where a page is too short.
  let [found, end, span] = [limit, at, NEAR];
  for (;;) {
    const from = Math.max(end - span, found);
    const { detections, next } = await read(from, end);
    const last = nextAmong(detections, at, -1)?.time;
    if (last === undefined && from > found) [end, span] = [from, 2 * span];
    else if (next && last > found) [found, span] = [last, (end - last) / 2];
    else return last ?? found;
  }
}
