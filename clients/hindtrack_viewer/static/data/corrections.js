// What hindsight changed between two beliefs about a track's window.

/**
 * Tell each new point where it was, and return null or the correction: the points that took another
 * detection or were filled in no later than `knownThrough`, and the stretches of path given up.
 */
export function compare(before, after, knownThrough) {
  const changed = [];
  const kept = new Set();
  let k = 0;
  for (const point of after) {
    while (k < before.length && before[k].time < point.time) k++;
    const old = before[k]?.time === point.time ? before[k] : null;
    if (old) [point.wasX, point.wasY] = [old.x, old.y];
    if (old && old.detection === point.detection && old.sensor === point.sensor) kept.add(old);
    else if (old || (point.time <= knownThrough && point.detection !== null)) changed.push(point);
  }
  // Withdrawing the points that coasted after an object left is routine, not a change of mind.
  const end = after.at(-1)?.time ?? -Infinity;
  const abandoned = (old) => old !== undefined && !kept.has(old) && (old.detection !== null || old.time <= end);
  const paths = [];
  for (let i = 0; i < before.length; i++) {
    if (!abandoned(before[i])) continue;
    const start = Math.max(i - 1, 0);
    while (abandoned(before[i])) i++;
    paths.push(before.slice(start, i + 1));
  }
  return changed.length || paths.length ? { changed, paths } : null;
}
