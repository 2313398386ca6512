// A track's points: objects in order of time, never changed once a scene holds them.

export const SIGMAS = Math.sqrt(-2 * Math.log(0.05)); // the ellipse that holds 95% of a 2-D Gaussian

/** From the protocol's columns. `wasX`, `wasY` are where the revision before put the point. */
export function pointsOf(track) {
  return track.time.map((time, i) => ({
    time,
    x: track.x[i],
    y: track.y[i],
    wasX: track.x[i],
    wasY: track.y[i],
    vx: track.vx[i],
    vy: track.vy[i],
    covariance: track.covariance[i],
    box: track.box?.[i] ?? null,
    z: track.z?.[i] ?? null,
    size: track.size?.[i] ?? null,
    yaw: track.yaw?.[i] ?? null,
    lat: track.lat?.[i] ?? null,
    lon: track.lon?.[i] ?? null,
    altitude: track.altitude?.[i] ?? null,
    height: track.height?.[i] ?? null,
    detection: track.detection[i],
    sensor: track.sensor?.[i] ?? null,
    score: track.score?.[i] ?? null,
    data: track.data?.[i] ?? null,
  }));
}

/** From one of the daemon's objects. Where its track has no point of its `own` at that time, it `isEstimate`. */
export function pointOf(object, time, own) {
  const [point] = pointsOf(Object.fromEntries(Object.entries({ ...object, time }).map(([key, value]) => [key, [value]])));
  return { ...point, sensor: own?.sensor ?? null, isEstimate: !own };
}

/** The fields that belong to the whole track. */
export const identityOf = (track) => ({
  id: track.id,
  probability: track.probability,
  class: track.class == null ? null : String(track.class),
  classProbability: track.class_probability ?? null,
  name: track.identity ?? null, // what it calls itself
});

/** How many of the points, or scans, are at or before a time. */
export function countThrough(items, time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].time <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

const knownBounds = new WeakMap();

/** {left, right, bottom, top} around a list of points, worked out once. */
export function boundsOf(points) {
  if (knownBounds.has(points)) return knownBounds.get(points);
  const bounds = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  for (const { x, y } of points) {
    bounds.left = Math.min(bounds.left, x);
    bounds.right = Math.max(bounds.right, x);
    bounds.bottom = Math.min(bounds.bottom, y);
    bounds.top = Math.max(bounds.top, y);
  }
  knownBounds.set(points, bounds);
  return bounds;
}

export const boundsAround = (some) => boundsOf(some.flatMap(({ left, right, bottom, top }) => (
  left <= right ? [{ x: left, y: bottom }, { x: right, y: top }] : []
)));

/** The standard deviations along the axes of a covariance (xx, xy, yy), and the long axis's angle. */
export function ellipseOf([xx, xy, yy]) {
  const mean = (xx + yy) / 2;
  const spread = Math.sqrt(((xx - yy) / 2) ** 2 + xy ** 2);
  return {
    long: Math.sqrt(mean + spread),
    short: Math.sqrt(Math.max(mean - spread, 0)),
    angle: Math.atan2(2 * xy, xx - yy) / 2,
  };
}
