// Every track of a stream, without its points: the daemon's summaries of the final ones, and the live scene's.
import { explained, pages, streamPath } from "./api.js";
import { paced } from "./paced.js";

export const MOST_TRACKS = 100_000; // the newest are kept; more would slow each refresh past a frame or two
const REST_MS = 1000;

export class Catalogue {
  tracks = []; // {id, class, name, first, last}, in order of id; replaced on change
  classes = new Map(); // name -> its place in order of appearance
  hasNames = false; // some track has an identity, so those without are dark targets
  loaded = false;
  isCut = false; // by MOST_TRACKS
  problem = "";
  #session;
  #onChange;
  #path;
  #final = new Map();
  #through = null; // what was final at the last reading
  #merged = null; // the stream's state then

  constructor(session, onChange) {
    this.#session = session;
    this.#onChange = onChange;
    this.#path = `${streamPath(session.name)}/summaries`;
  }

  refresh = paced(async () => {
    const { status, scene } = this.#session;
    const state = [status?.first_time, scene.time, scene.finalThrough, scene.revisions].join();
    if (!status || !scene.revisions || state === this.#merged) return;
    try {
      if (scene.finalThrough > (this.#through ?? -Infinity)) await this.#read();
      this.#merge(scene, status.first_time);
      Object.assign(this, { loaded: true, problem: "" });
      this.#merged = state;
    } catch (error) {
      this.problem = explained(error);
    }
    this.#onChange();
  }, REST_MS);

  async #read() {
    let firstPage = null;
    for await (const page of pages(this.#path, { from: this.#through })) {
      firstPage ??= page;
      for (const { id, first, last, class: name, identity = null } of page.summaries) {
        this.#final.set(id, { id, class: name == null ? null : String(name), name: identity, first, last });
      }
      for (const id of this.#final.keys()) {
        if (this.#final.size <= MOST_TRACKS) break;
        this.#final.delete(id);
        this.isCut = true;
      }
    }
    this.#through = firstPage.final_through;
  }

  #merge(scene, keptSince) {
    const tracks = [];
    for (const track of this.#final.values()) {
      if (track.last < keptSince) this.#final.delete(track.id); // retention has deleted it
      else if (!scene.tracks.has(track.id)) tracks.push(track);
    }
    for (const { id, class: kind, name, points } of scene.tracks.values()) {
      tracks.push({ id, class: kind, name, first: this.#final.get(id)?.first ?? points[0].time, last: points.at(-1).time });
    }
    this.tracks = tracks.sort((a, b) => a.id - b.id);
    this.hasNames = tracks.some(({ name }) => name !== null);
    for (const { class: name } of tracks) {
      if (name !== null && !this.classes.has(name)) this.classes.set(name, this.classes.size);
    }
  }
}

/** How many of the tracks have some of their life in each of `bins` equal parts of a period. */
export function activity(tracks, start, end, bins) {
  const binOf = (time) => Math.min(Math.max(Math.floor((bins * (time - start)) / (end - start || 1)), 0), bins - 1);
  const changes = new Array(bins + 1).fill(0);
  for (const { first, last } of tracks) {
    changes[binOf(first)]++;
    changes[binOf(last) + 1]--;
  }
  let present = 0;
  return changes.slice(0, bins).map((change) => (present += change));
}
