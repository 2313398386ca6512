// The chosen track over its whole life, of which a scene holds only a stretch.
import { get, streamPath } from "./api.js";
import { countThrough, pointsOf } from "./points.js";

export class Selection {
  id = null;
  probability = null;
  points = [];
  loading = false;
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
    Object.assign(this, { id, probability: null, points: [], loading: id !== null });
    this.#followLive();
    this.#onChange();
    if (id === null) return;
    // If this fails, the live stretch is still worth showing.
    const track = await get(`${streamPath(this.#session.name)}/tracks/${id}`).catch(() => null);
    if (request !== this.#requests) return;
    if (track) Object.assign(this, { probability: track.probability, points: pointsOf(track) });
    this.loading = false;
    this.#followLive();
    this.#onChange();
  }

  #followLive() {
    const { scene } = this.#session;
    if (this.id === null) return;
    this.points = this.points.slice(0, countThrough(this.points, scene.from)).concat(scene.pointsOf(this.id));
    this.probability = scene.tracks.get(this.id)?.probability ?? this.probability;
  }
}
