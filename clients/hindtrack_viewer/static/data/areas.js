// A stream's lines and zones: the daemon's, and the user's edits until the daemon has taken them.
//
// An area is {id, shape, saved, refusal, yields}. `shape` is what the user wants and `saved` what the daemon has;
// they are one object when they agree. An edit that `yields` is an undo, which must not cost anyone else's work.
import { json } from "../format.js";
import { explained, parse, request, streamPath } from "./api.js";
import { paced } from "./paced.js";
import { entriesOf, freeName, idFrom, isUnnamed, merge, messageOf, pair, same } from "./shapes.js";
import { UndoStack } from "./undo.js";

const STALE = 412;
const INVALID = 422;
const PASSING = [undefined, 401, STALE, 429, 502, 503, 504]; // statuses after which the same request may well succeed

export const isSaved = ({ shape, saved }) => shape === saved;
const blank = () => ({ id: null, shape: null, saved: null, refusal: null, yields: false });
const randomId = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

export class Areas {
  all;
  problem = ""; // why they cannot be read
  undoStack = new UndoStack();
  #path;
  #onChange;
  #onRemark;
  #announced = "";
  #staleVersion = null;

  /** `unsaved` are those of an earlier page. */
  constructor({ name, created }, unsaved, { onChange, onRemark }) {
    this.stream = { name, created };
    this.all = unsaved.map((area) => ({ ...blank(), ...area }));
    this.#path = `${streamPath(name)}/areas`;
    this.#onChange = onChange;
    this.#onRemark = onRemark;
  }

  get unsaved() {
    return this.all.filter((area) => !isSaved(area));
  }

  /** The areas as the daemon has them, or would with one area's edit. */
  message(edited = null) {
    return messageOf(this.all.map((area) => ({ id: area.id, shape: area === edited ? area.shape : area.saved })));
  }

  add(kind, points) {
    const area = { ...blank(), id: randomId() };
    this.edit(area, { kind, name: this.#freeName(kind), points });
    return area;
  }

  /** Change some of a shape's fields, or delete it with null. */
  edit(area, changes) {
    const shape = changes && { ...area.shape, ...changes };
    if (!same(shape, area.shape)) this.undoStack.record(this.#want(area, shape));
  }

  discard(area) {
    this.undoStack.record(this.#want(area, area.saved));
  }

  /** Give edits that were refused, or are waiting, another cause. With null they are tried again. */
  setRefusal(areas, refusal) {
    for (const area of areas) area.refusal = refusal;
    this.#changed();
    if (!refusal) this.refresh();
  }

  // The daemon takes the whole set. So each edit goes onto a fresh reading, on condition that this is still current,
  // and goes alone, so that one that is refused does not hold up the rest.
  refresh = paced(async () => {
    const isDue = (area) => !isSaved(area) && (!area.refusal || PASSING.includes(area.refusal.status));
    try {
      const response = await request(this.#path);
      this.#takeIn(entriesOf(parse(await response.text())));
      this.problem = "";
      this.#changed(); // so that areas which others have deleted are not shown while one is saved
      const area = this.all.find(isDue);
      if (area) await this.#save(area, response.headers.get("ETag"));
    } catch (error) {
      this.problem = explained(error);
      for (const area of this.all.filter(isDue)) area.refusal = { message: this.problem };
    }
    this.#changed();
    if (this.unsaved.some(({ refusal }) => !refusal)) this.refresh();
  }, 0);

  async #save(area, version) {
    const { shape, saved } = area;
    area.id ??= saved && this.all.every(({ id }) => id !== idFrom(saved)) ? idFrom(saved) : randomId();
    try {
      await request(this.#path, {}, { method: "PUT", body: json(this.message(area)), headers: version && { "If-Match": version } });
    } catch (error) {
      const isOvertaken = error.status === STALE && version !== this.#staleVersion; // and so is sent again at once
      if (isOvertaken) this.#staleVersion = version;
      if (area.shape === shape) area.refusal = isOvertaken ? null : { status: error.status, message: explained(error) };
      return;
    }
    Object.assign(area, { saved: shape, refusal: null });
    if (!this.all.includes(area)) this.all.push(area); // deleted while it was on its way
    // This may have made the room, or freed the name, that another lacked.
    for (const other of this.all) if (other.refusal?.status === INVALID) other.refusal = null;
  }

  #takeIn(entries) {
    const pairs = pair(this.all, entries);
    const found = new Map(entries.map((entry) => [pairs.get(entry) ?? blank(), entry]));
    this.all = [...new Set([...found.keys(), ...this.all])];
    for (const [area, { id }] of found) area.id = id;
    for (const area of this.all) this.#rebase(area, found.get(area)?.shape ?? null);
    // Two people who draw at once are both given "Line 1".
    for (const area of this.all.filter(({ shape, saved }) => shape && !saved && isUnnamed(shape))) {
      if (entries.some(({ shape }) => shape.name === area.shape.name)) area.shape = { ...area.shape, name: this.#freeName(area.shape.kind) };
    }
  }

  /** Take the daemon's shape, and keep of the user's only what the user changed. */
  #rebase(area, theirs) {
    if (same(theirs, area.saved)) return;
    const { shape, clashes } = merge(area.saved, area.shape, theirs);
    const givesWay = clashes && area.yields;
    if (givesWay) this.#leave(theirs ?? area.saved);
    Object.assign(area, { shape: givesWay || same(shape, theirs) ? theirs : shape, saved: theirs });
    if (isSaved(area)) area.refusal = null;
  }

  /** Returns the change, for the undo stack. */
  #want(area, shape, yields = false) {
    const before = area.shape;
    Object.assign(area, { shape: same(shape, area.saved) ? area.saved : shape, refusal: null, yields });
    if (!this.all.includes(area)) this.all.push(area);
    this.#changed();
    this.refresh();
    return () => this.#takeBack(area, before, shape);
  }

  #takeBack(edited, before, after) {
    // If it was deleted and then brought back from elsewhere, it is another object here.
    const isRevived = ({ id, saved }) => (id === null ? saved?.name === (after ?? before).name : id === edited.id);
    const area = this.all.includes(edited) ? edited : (this.all.find(isRevived) ?? edited);
    const { shape, clashes } = merge(after, before, area.shape);
    if (clashes || same(shape, area.shape)) return this.#leave(area.shape ?? after ?? before);
    return { redo: this.#want(area, shape, true), area };
  }

  #leave({ name }) {
    this.#onRemark(`Someone else has since changed “${name}”, so it is left as it is.`);
  }

  #freeName(kind) {
    return freeName(kind, this.all.flatMap(({ shape, saved }) => [shape?.name, saved?.name]));
  }

  #changed() {
    this.all = this.all.filter(({ shape, saved }) => shape || saved);
    const state = json([this.all, this.problem]);
    if (state === this.#announced) return; // most readings bring no news, and a crowd is costly to draw again
    this.#announced = state;
    this.#onChange();
  }
}
