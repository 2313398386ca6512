// Who is present at a time, and where. The daemon's `objects` route says, and the page draws its answer.
//
// While time passes on the map there is no time to ask. Between two scans that it holds, the page then applies the
// daemon's rule itself: a track is present if it has a point in both, and is on the line between them.
import { explained, get, streamPath } from "./api.js";
import { paced } from "./paced.js";
import { countThrough } from "./points.js";

const REST_MS = 150; // the stream's own thread answers, between scans
const RETRY_MS = 2000;

const hasPointAt = (points, time) => points[countThrough(points, time) - 1]?.time === time;

export const isPresentIn = ({ scene: { tracks }, isPresent }, id) => tracks.has(id) && isPresent(tracks.get(id));

/** The times of the scans on each side of a time, which are one at a scan. null if the scene lacks either. */
function scansAround({ scans }, at) {
  const stop = countThrough(scans, at);
  const before = scans[stop - 1]?.time;
  const after = before === at ? at : scans[stop]?.time;
  return before === undefined || after === undefined ? null : [before, after];
}

export class Objects {
  problem = "";
  #path;
  #onChange;
  #wanted = null; // {at, version}
  #answer = null; // {at, version, byId}
  #drawn = {}; // the last scene that was made from a scene and an answer

  constructor(name, onChange) {
    this.#path = `${streamPath(name)}/objects`;
    this.#onChange = onChange;
  }

  /**
   * {scene, at, around, isPresent(track), isKnown}: a moment to draw. Where only the daemon can tell, that is the
   * time of its latest answer. `version` changes when the daemon may have changed its mind.
   */
  at(scene, at, { version, canInterpolate, isAtRest }) {
    const around = canInterpolate ? scansAround(scene, at) : null;
    this.#wanted = isAtRest || !around ? { at, version } : null;
    if (around && (!this.#wanted || this.#answer?.at !== at)) this.#answer = null;
    if (this.#isBehind) this.#ask();
    else this.problem = "";
    const answer = this.#answer;
    if (!answer) {
      const isPresent = ({ points }) => around !== null && around.every((time) => hasPointAt(points, time));
      return { scene, at, around, isPresent, isKnown: around !== null };
    }
    const from = [scene, scene.revisions, answer];
    if (!from.every((part, i) => part === this.#drawn.from?.[i])) this.#drawn = { from, scene: scene.with(answer.byId.values(), answer.at) };
    return { scene: this.#drawn.scene, at: answer.at, around, isPresent: ({ id }) => answer.byId.has(id), isKnown: true };
  }

  get #isBehind() {
    const [wanted, answer] = [this.#wanted, this.#answer];
    return Number.isFinite(wanted?.at) && (wanted.at !== answer?.at || wanted.version !== answer.version);
  }

  #ask = paced(async () => {
    if (!this.#isBehind) return;
    const question = this.#wanted;
    try {
      const { objects } = await get(this.#path, { at: question.at });
      this.#answer = { ...question, byId: new Map(objects.map((object) => [object.id, object])) };
      this.problem = "";
    } catch (error) {
      this.#answer = null; // it would pass for the time that is asked for
      this.problem = `The objects could not be read. ${explained(error)}`;
      this.#onChange();
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
    this.#onChange();
  }, REST_MS);
}
