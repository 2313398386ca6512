// Which moment the map shows: the live edge, or a time in the past, paused or playing.
import { calm } from "../dom.js";
import { loadClip, nextAmong, scanBeside } from "./history.js";
import { Objects } from "./objects.js";
import { CORRECTION_MS, DETECTION_SECONDS } from "./scene.js";

const LONGEST_GLIDE_MS = 600;
const LOOK_AHEAD = 6; // seconds of playing that one request fetches
const RETRY_MS = 2000;
const REREAD_MS = 500; // between readings of a past that is still being revised

export class Player {
  mode = "live"; // or "paused", "playing"
  speed = 1;
  at = -Infinity;
  #problem = "";
  #session;
  #onChange;
  #glide = { from: -Infinity, start: -Infinity, duration: 0 };
  #clip = null; // {scene, start, stop, now, version, isFrozen}: it can draw the times from start to stop
  #objects = null;
  #steps = Promise.resolve();
  #moves = 0; // by the user, other than steps
  #loading = false;
  #lastFrame = 0;

  constructor(session, onChange) {
    this.#session = session;
    this.#onChange = onChange;
    session.addEventListener("revision", () => this.#startGlide());
    session.addEventListener("leave", () => (this.#objects = null));
  }

  get problem() {
    return this.#problem || (this.#objects?.problem ?? "");
  }

  get first() {
    return this.#session.status?.first_time ?? this.last;
  }

  get last() {
    return Math.max(this.#session.scene.time, this.#session.status?.time ?? -Infinity);
  }

  goLive() {
    this.#clip = null;
    this.#problem = "";
    this.#moves++;
    this.at = this.#session.scene.time;
    this.#glide.duration = 0;
    this.#enter("live");
  }

  /** Whether nothing moves, so that the round button would play. */
  get isStill() {
    return this.mode === "paused" || (this.mode === "live" && this.#session.feed === "ended");
  }

  /** At the end of a stream that has ended, play it from its beginning. */
  playOrPause() {
    if (this.#session.feed === "ended" && this.at >= this.last) this.seek(this.first);
    this.togglePause();
  }

  togglePause() {
    if (this.mode === "live") this.#freeze();
    this.#lastFrame = performance.now();
    this.#enter(this.mode === "paused" ? "playing" : "paused");
  }

  seek(time) {
    this.#moves++;
    this.#goTo(time);
  }

  /** Pause at the next scan (1) or the one before (-1). Steps wait their turn, and a jump elsewhere ends them. */
  step(direction) {
    if (this.mode !== "paused") this.togglePause();
    const moves = this.#moves;
    this.#steps = this.#steps.then(async () => {
      const time = moves === this.#moves ? await this.#scanBeside(direction) : null;
      if (moves === this.#moves && time !== null) this.#goTo(time);
    });
  }

  /** The clip is too short once the trail is longer. */
  reload() {
    if (this.#clip) this.#clip.stop = -Infinity;
    this.#onChange();
  }

  /** What to draw now: a moment as `Objects` gives it. `blend` runs from the last belief (0) to this one (1). */
  frame(now) {
    if (this.mode === "playing") this.#advance(now);
    const frame = this.mode === "live" ? this.#liveFrame(now) : this.#pastFrame();
    const { name, status, takesReports } = this.#session;
    if (!status) return frame;
    this.#objects ??= new Objects(name, this.#onChange);
    // A report of now may move an object at any time since its last.
    const reported = takesReports && this.mode !== "live" ? [status.time, status.final_through] : [];
    const version = this.#clip?.isFrozen ? this.#clip.version : [this.#versionAt(frame.at), ...reported].join();
    const isAtRest = this.mode === "paused" && !this.#clip.isFrozen;
    return { ...frame, ...this.#objects.at(frame.scene, frame.at, { version, canInterpolate: !takesReports, isAtRest }) };
  }

  #pastFrame() {
    const { scene, start, stop, now, version, isFrozen } = this.#clip;
    const needed = Math.min(this.at + (this.mode === "playing" ? (this.speed * LOOK_AHEAD) / 2 : 0), this.last);
    const isRevised = !isFrozen && version !== this.#versionAt(scene.to);
    if (this.at < start || needed > stop || (isRevised && performance.now() - now > REREAD_MS)) this.#load();
    const at = stop < start ? this.at : Math.min(Math.max(this.at, start), stop); // the nearest, while loading
    return { scene, at, blend: 1, now, moving: this.mode === "playing" || (isRevised && !this.#loading) };
  }

  /** Changes whenever the daemon may have revised a time. */
  #versionAt(time) {
    const { scene } = this.#session;
    return time <= scene.finalThrough ? "final" : [scene.time, scene.finalThrough, scene.revisions].join();
  }

  #goTo(time) {
    if (this.mode === "live") this.togglePause();
    const at = Math.min(Math.max(time, this.first), this.last);
    if (at !== this.at) this.#clip.isFrozen = false;
    this.at = at;
    this.#onChange();
  }

  async #scanBeside(direction) {
    const { at } = this;
    const { scans } = this.#clip.scene;
    const scan = nextAmong(scans, at, direction);
    // The clip knows only if it has scans on both sides.
    if (scan && scans[0].time <= at && at <= scans.at(-1).time) return scan.time;
    return scanBeside(this.#session.name, at, direction, direction > 0 ? this.last : this.first).catch(() => null);
  }

  #enter(mode) {
    this.mode = mode;
    this.#onChange();
  }

  // Keeps the window as it was believed at this instant, which no query can bring back.
  #freeze() {
    const scene = this.#session.scene.copy();
    this.at = scene.time;
    this.#clip = { scene, start: this.at, stop: this.at, now: performance.now(), version: this.#versionAt(this.at), isFrozen: true };
  }

  #advance(now) {
    this.#clip.isFrozen = false;
    const next = this.at + (this.speed * Math.max(now - this.#lastFrame, 0)) / 1000;
    this.#lastFrame = now;
    if (next >= this.last) this.goLive();
    else this.at = Math.max(this.at, Math.min(next, this.#clip.stop));
  }

  // Taking as long as the last wait for a revision makes a steady feed move steadily.
  #startGlide() {
    const { scene } = this.#session;
    const now = performance.now();
    const follows = this.mode === "live" && this.at > scene.from && this.at <= scene.time && !calm.matches;
    const duration = follows ? Math.min(now - this.#glide.start, LONGEST_GLIDE_MS) : 0;
    this.#glide = { from: this.at, start: now, duration };
    this.#onChange();
  }

  #liveFrame(now) {
    const { scene } = this.#session;
    const { from, start, duration } = this.#glide;
    const blend = duration ? Math.min(Math.max((now - start) / duration, 0), 1) : 1;
    this.at = blend < 1 ? from + (scene.time - from) * blend : scene.time;
    const fading = now - (scene.corrections.at(-1)?.when ?? -Infinity) < CORRECTION_MS;
    return { scene, at: this.at, blend, now, moving: blend < 1 || fading };
  }

  // One request at a time: while the user drags, only the newest position is asked for next.
  async #load() {
    if (this.#loading || !Number.isFinite(this.at)) return;
    this.#loading = true;
    const { name, trail, scene: live } = this.#session;
    const replaced = this.#clip;
    const start = this.at;
    const stop = Math.min(start + this.speed * LOOK_AHEAD, this.last);
    const spare = 1.5 * live.scanGap(); // a moment between two scans is drawn from both
    const from = live.trailStart(start, trail) - spare;
    const span = { from: Math.max(from, this.first), detectionsFrom: start - DETECTION_SECONDS - spare, to: stop + spare };
    const version = this.#versionAt(span.to);
    try {
      const scene = await loadClip(name, span);
      if (this.#clip === replaced) this.#clip = { scene, start, stop, now: performance.now(), version };
      this.#problem = "";
    } catch (error) {
      if (this.#clip === replaced) this.#problem = `History could not be read. ${error.status ? error.message : ""}`;
      this.#onChange();
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.#loading = false;
    this.#onChange();
  }
}
