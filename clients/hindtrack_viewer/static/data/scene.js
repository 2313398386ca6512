// The tracks and raw detections of a stretch of time.
import { compare } from "./corrections.js";
import { boundsAround, boundsOf, countThrough, identityOf, pointOf, pointsOf } from "./points.js";

export const CORRECTION_MS = 1800; // how long one stays on the map
export const DETECTION_SECONDS = 3; // and a raw detection, on the stream's clock

export class Scene {
  tracks = new Map(); // id -> {...identity, points}; replaced on change, so that copies are cheap
  scans = []; // {time, sensor, x: [], y: [], box: []}, in order of time
  corrections = []; // {changed, paths, when}
  time = -Infinity;
  finalThrough = -Infinity;
  from = -Infinity; // it holds every point later than this...
  to = Infinity; // ...and no later than this
  revisions = 0;
  #bounds = null;

  copy() {
    return Object.assign(new Scene(), this, { tracks: new Map(this.tracks) });
  }

  /** A copy in which each of the daemon's objects at a time is a point of its track. */
  with(objects, time) {
    const scene = this.copy();
    for (const object of objects) {
      const points = this.pointsOf(object.id);
      const stop = countThrough(points, time);
      const own = points[stop - 1]?.time === time ? points[stop - 1] : null;
      const placed = points.toSpliced(own ? stop - 1 : stop, own ? 1 : 0, pointOf(object, time, own));
      scene.tracks.set(object.id, { ...(this.tracks.get(object.id) ?? identityOf(object)), points: placed });
    }
    return scene;
  }

  /** Drop every point later than `replace_after`, and add those of a revision, given as its parts. */
  apply(parts, now) {
    const replaceAfter = parts[0].replace_after ?? -Infinity;
    const dropped = this.#dropAfter(replaceAfter);
    let knownThrough = -Infinity;
    for (const points of dropped.values()) knownThrough = Math.max(knownThrough, points.at(-1).time);
    const tracks = parts.flatMap((part) => part.tracks);
    for (const track of tracks) this.addTrack(track);
    const found = [...new Set([...dropped.keys(), ...tracks.map(({ id }) => id)])].map((id) => {
      const points = this.pointsOf(id);
      return compare(dropped.get(id) ?? [], points.slice(countThrough(points, replaceAfter)), knownThrough);
    });
    this.corrections = [
      ...this.corrections.filter(({ when }) => now - when < CORRECTION_MS),
      ...found.filter(Boolean).map((correction) => ({ ...correction, when: now })),
    ];
    this.addScans(parts.at(-1).detections);
    this.setTimes(parts.at(-1));
    this.revisions++;
    this.#bounds = null;
  }

  setTimes({ time, final_through }) {
    this.time = time ?? -Infinity;
    this.finalThrough = final_through ?? -Infinity;
  }

  /** Append a track's columns to what is held of it. */
  addTrack(track) {
    this.tracks.set(track.id, { ...identityOf(track), points: this.pointsOf(track.id).concat(pointsOf(track)) });
  }

  addScans(scans) {
    this.scans = this.scans.concat(scans).sort((a, b) => a.time - b.time);
  }

  pointsOf(id) {
    return this.tracks.get(id)?.points ?? [];
  }

  /** Around where tracks were seen. Detections count only while there is none: a wild one would shrink the map. */
  bounds() {
    const spots = () => this.scans.flatMap((scan) => scan.x.map((x, i) => ({ x, y: scan.y[i] })));
    const seen = ({ points }) => (points.at(-1).detection === null ? points.filter((p) => p.detection !== null || p.isEstimate) : points);
    const around = () => boundsAround(Array.from(this.tracks.values(), (track) => boundsOf(seen(track))));
    return (this.#bounds ??= this.tracks.size ? around() : boundsOf(spots()));
  }

  /** Where trails begin when `trail` seconds of the final past are shown at a time. */
  trailStart(at, trail) {
    return Math.min(at, this.finalThrough) - trail;
  }

  /** The usual seconds between two of the newest scans; 0 if there are too few to tell. */
  scanGap() {
    const times = [...new Set(this.scans.slice(-20).map(({ time }) => time))];
    const gaps = times.slice(1).map((time, i) => time - times[i]);
    return gaps.sort((a, b) => a - b)[(gaps.length - 1) >> 1] ?? 0;
  }

  forgetThrough(time) {
    for (const track of this.tracks.values()) this.#keep(track, countThrough(track.points, time), Infinity);
    this.scans = this.scans.slice(countThrough(this.scans, time));
    this.from = Math.max(this.from, time);
  }

  #dropAfter(time) {
    const dropped = new Map();
    for (const track of this.tracks.values()) {
      const kept = countThrough(track.points, time);
      if (kept < track.points.length) dropped.set(track.id, track.points.slice(kept));
      this.#keep(track, 0, kept);
    }
    return dropped;
  }

  #keep(track, start, stop) {
    if (start === 0 && stop >= track.points.length) return;
    const points = track.points.slice(start, stop);
    if (points.length) this.tracks.set(track.id, { ...track, points });
    else this.tracks.delete(track.id);
  }
}
