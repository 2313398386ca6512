// The chosen track over its whole life, of which a scene holds only a stretch.
import { get, streamPath } from "./api.js";
import { countThrough, identityOf, pointsOf } from "./points.js";

export class Selection {
  id = null;
  identity = null; // its probability and class
  points = [];
  loading = false;
  problem = ""; // why it could not be read, unless there is no such track
  #session;
  #onChange;
  #requests = 0;

  constructor(session, onChange) {
    this.#session = session;
    this.#onChange = onChange;
    session.addEventListener("revision", () => this.#followLive());
    session.addEventListener("subscribe", () => this.choose(this.id));
    session.addEventListener("leave", () => this.choose(null));
  }

  /** The whole life, with the stretch that a scene holds as that scene believes it. */
  pointsIn(scene) {
    const held = scene.pointsOf(this.id);
    if (!held.length) return this.points;
    const before = this.points.filter(({ time }) => time < held[0].time);
    return before.concat(held, this.points.slice(countThrough(this.points, scene.to)));
  }

  async choose(id) {
    const request = ++this.#requests;
    Object.assign(this, { id, identity: null, points: [], loading: id !== null, problem: "" });
    this.#followLive();
    this.#onChange();
    if (id === null) return;
    // If this fails, the live stretch is still worth showing.
    const { track, error } = await get(`${streamPath(this.#session.name)}/tracks/${id}`).then((track) => ({ track }), (error) => ({ error }));
    if (request !== this.#requests) return;
    if (track) Object.assign(this, { identity: identityOf(track), points: pointsOf(track) });
    else if (error.status !== 404) this.problem = error.status ? error.message : "cannot reach the daemon";
    this.loading = false;
    this.#followLive();
    this.#onChange();
  }

  #followLive() {
    const { scene } = this.#session;
    if (this.id === null) return;
    this.points = this.points.slice(0, countThrough(this.points, scene.from)).concat(scene.pointsOf(this.id));
    this.identity = scene.tracks.get(this.id) ?? this.identity;
  }
}
