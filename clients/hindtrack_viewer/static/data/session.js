// The connection to the daemon: polls its streams and their health, and keeps one stream's scene live.
import { connect, get, hasToken, parse, streamPath } from "./api.js";
import { Scene } from "./scene.js";

const POLL_MS = 1000;
const LONGEST_RETRY_MS = 5000;
const STALE_MS = 5000; // with no answer for so long, as from a daemon that is frozen, health is unknown
const REVISIONS_A_SECOND = 10; // at most: the daemon merges the rest
const USUAL_SURVIVAL = 0.99; // for one second
const LONGEST_SILENCE = 3600;
const IDLE_SECONDS = 60; // as in the daemon's health
const STREAM_DELETED = 4404; // a close code
const NO_SOCKET = "The daemon answers, but its websocket does not open. A proxy must pass websockets on.";

const isBlank = ({ scans }) => scans.every(({ x }) => !x.length);

/** Announces "status" after each poll, "subscribe" with each new scene, "revision", and "leave". */
export class Session extends EventTarget {
  state = "connecting"; // then "open", "reconnecting" or "locked"
  problem = ""; // why it is reconnecting, where that is known
  tokenRefused = false;
  streams = []; // each one's summary
  heardAt = null; // the wall clock's time of the last answer, which unlike a timer runs on while a phone sleeps
  name = null; // of the chosen stream; null for the first that there is
  isWatching = false; // that stream, and not only the list
  wasDeleted = false;
  status = null; // of the chosen stream; null while there is no such stream
  scene = new Scene();
  #socket = null;
  #timer = 0;
  #staleTimer = 0;
  #polls = 0;
  #failures = 0;

  constructor(trail) {
    super();
    this.trail = trail;
    document.addEventListener("visibilitychange", () => document.hidden || this.#wake());
  }

  /** Whether `streams` and `status` tell how things are now. */
  get isCurrent() {
    return !this.#failures && Date.now() - this.heardAt < STALE_MS;
  }

  /** As configured, each with a `label` for the map. To the daemon, one without a name goes by its place in the list. */
  get sensors() {
    return (this.status?.config.sensors ?? []).map((sensor, i, all) => {
      const kind = sensor.type === "box" ? "Camera" : "Sensor";
      return { ...sensor, name: sensor.name ?? String(i), label: sensor.name ?? (all.length > 1 ? `${kind} ${i}` : kind) };
    });
  }

  get takesReports() {
    return this.sensors.some(({ timing }) => timing === "reports");
  }

  /** About the longest that an object stays without a report, in seconds. 0 where sensors scan. */
  get silence() {
    if (!this.takesReports) return 0;
    const survival = this.status.config.survival_probability ?? USUAL_SURVIVAL;
    return Math.min(Math.LN2 / Math.abs(Math.log(survival)), LONGEST_SILENCE);
  }

  /** "live" while scans arrive, "ended" after a flush, and "idle" after a minute with none. */
  get feed() {
    const { time, finalThrough } = this.scene;
    if (!this.status) return "live";
    if (time > -Infinity && finalThrough >= time) return "ended";
    return (this.status.health.feed_age ?? 0) < IDLE_SECONDS ? "live" : "idle";
  }

  choose(name) {
    this.#turn({ name, isWatching: true });
  }

  /** Follow only the list of streams. */
  leave() {
    this.#turn({ isWatching: false });
  }

  /** Subscribe afresh, as after a change of token or of trail. */
  restart() {
    this.#unsubscribe();
    this.#poll();
  }

  #turn(changes) {
    Object.assign(this, { wasDeleted: false }, changes);
    this.#forgetStream();
    this.#poll();
  }

  // A hidden tab's timers hardly run.
  #wake() {
    this.#announce("status");
    this.#poll();
  }

  async #poll() {
    clearTimeout(this.#timer);
    const poll = ++this.#polls;
    const answer = await this.#ask().catch((error) => ({ error }));
    if (poll !== this.#polls) return; // overtaken by a restart
    if (answer.error) this.#fail(answer.error);
    else this.#succeed(answer);
    this.#announce("status");
    this.#timer = setTimeout(() => this.#poll(), Math.min(POLL_MS * 1.5 ** this.#failures, LONGEST_RETRY_MS));
  }

  async #ask() {
    const { streams } = await get("/v1/streams");
    const name = this.name ?? (this.isWatching ? streams[0]?.name : null) ?? null;
    const isThere = this.isWatching && streams.some((stream) => stream.name === name);
    return { streams, name, status: isThere ? await get(streamPath(name)) : null };
  }

  #succeed({ streams, name, status }) {
    if (this.status && this.status.created !== status?.created) this.#loseStream();
    Object.assign(this, { streams, name, status, tokenRefused: false, heardAt: Date.now() });
    this.#failures = 0;
    clearTimeout(this.#staleTimer);
    this.#staleTimer = setTimeout(() => this.#announce("status"), STALE_MS + POLL_MS);
    if (!status) Object.assign(this, { state: "open", problem: "" });
    else if (!this.#socket) this.#subscribe();
  }

  #fail(error) {
    this.#unsubscribe(); // a dead link may never close the socket
    this.#failures++;
    this.state = error.status === 401 ? "locked" : "reconnecting";
    this.problem = error.status ? error.message : "";
    this.tokenRefused = this.state === "locked" && hasToken();
    if (this.state === "locked" && this.status) this.#forgetStream();
  }

  // Each subscription asks for the whole trail and starts a new scene, so nothing depends on what
  // was held before: the stream may even have been replaced meanwhile.
  #subscribe() {
    const { final_through } = this.status;
    this.wasDeleted = false;
    if (this.state === "locked") Object.assign(this, { state: "connecting", problem: "" });
    const after = final_through === null ? null : final_through - this.trail;
    const query = { after, detections: true, max_rate: REVISIONS_A_SECOND };
    const scene = Object.assign(new Scene(), { from: after ?? -Infinity });
    this.#socket = connect(`${streamPath(this.name)}/revisions`, query);
    const parts = [];
    this.#socket.onmessage = ({ data }) => {
      const message = parse(data);
      if (message.type === "revision") parts.push(message);
      // A long revision comes in parts. Only the last has the window, and the detections with it.
      if (message.detections) this.#receive(parts.splice(0), scene);
    };
    this.#socket.onclose = ({ code }) => {
      this.#socket = null;
      if (code === STREAM_DELETED) this.#loseStream();
      else Object.assign(this, { state: "reconnecting", problem: scene === this.scene ? "" : NO_SOCKET });
      this.#announce("status");
    };
  }

  #receive(parts, scene) {
    const wasBlank = isBlank(scene);
    scene.apply(parts, performance.now());
    // A stream's first detections may choose its configuration, and with it how the map is drawn.
    if (wasBlank && !isBlank(scene) && !this.status.counters.detections) this.#poll();
    if (scene !== this.scene) {
      Object.assign(this, { scene, state: "open", problem: "" });
      this.#announce("subscribe");
    }
    this.#announce("revision");
    scene.forgetThrough(scene.trailStart(scene.time, this.trail)); // last: the selection keeps what this drops
  }

  #unsubscribe() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
  }

  #loseStream() {
    Object.assign(this, { wasDeleted: true, streams: this.streams.filter(({ name }) => name !== this.name) });
    this.#forgetStream();
  }

  #forgetStream() {
    this.#unsubscribe();
    Object.assign(this, { status: null, scene: new Scene() });
    this.#announce("leave");
  }

  #announce(type) {
    this.dispatchEvent(new Event(type));
  }
}
