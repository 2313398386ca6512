// A stretch of a stream's past, read page by page.
import { get, pages, streamPath } from "./api.js";
import { Scene } from "./scene.js";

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
  return clip;
}

/** The time of the first scan after `at` (1) or the last before it (-1), looking no further than `limit`. */
export async function scanBeside(name, at, direction, limit) {
  const read = (from, to) => get(`${streamPath(name)}/detections`, { from, to });
  if (direction > 0) return (await read(at)).detections.find(({ time }) => time > at)?.time ?? limit;
  // Scans can only be read forwards. So look back ever further, and less far again where a page is too short.
  let [found, end, span] = [limit, at, 1];
  for (;;) {
    const from = Math.max(end - span, found);
    const { detections, next } = await read(from, end);
    const last = detections.findLast(({ time }) => time < at)?.time;
    if (last === undefined && from > found) [end, span] = [from, 2 * span];
    else if (next && last > found) [found, span] = [last, (end - last) / 2];
    else return last ?? found;
  }
}
