// A stream's floor plan or camera still. It is kept in this browser, and never sent anywhere.
import { same } from "./shapes.js";

const MOST_BYTES = 50e6;
const OPACITY = 0.6; // at first: enough to read a plan, with the tracks still clear over it
const NOT_KEPT = "This browser would not store the picture, so it is lost when the page is closed.";

const settled = (request) => new Promise((resolve, reject) => {
  request.onsuccess = request.oncomplete = () => resolve(request.result);
  request.onerror = request.onabort = () => reject(request.error);
});

let database = null;

/** Do something with the store, and give its result once that is on disk. */
async function withStore(mode, action) {
  const onupgradeneeded = ({ target }) => target.result.createObjectStore("backgrounds");
  database ??= settled(Object.assign(indexedDB.open("hindtrack"), { onupgradeneeded }));
  const transaction = (await database).transaction("backgrounds", mode);
  const request = action(transaction.objectStore("backgrounds"));
  await settled(transaction);
  return request.result;
}

const NONE = { image: null, blob: null, name: "", placement: null };

export class Background {
  image = null;
  name = "";
  placement = null; // {x, y} of its top left corner, width, turn (degrees clockwise), opacity; replaced on change
  problem = "";
  #kept = NONE; // as it was after the last whole change
  #keys; // the placement is stored apart, so that a move does not write the picture again
  #undoStack;
  #onChange;

  /** A picture placed in one space means nothing in another, so each has its own. */
  constructor(stream, { unit, origin }, undoStack, onChange) {
    this.#keys = ["picture", "placement"].map((part) => JSON.stringify([location.pathname, stream, unit, origin, part]));
    this.#undoStack = undoStack;
    this.#onChange = onChange;
    this.#restore().catch(() => {}); // where storage is forbidden, there is none to restore
  }

  /** `placeFor(image)` gives what changes in the placement. */
  async choose(file, placeFor) {
    try {
      if (file.size > MOST_BYTES) throw new RangeError();
      const blob = new Blob([await file.arrayBuffer()]); // a copy, as the file may be moved
      const image = await createImageBitmap(blob);
      const placement = { opacity: OPACITY, ...this.placement, ...placeFor(image) };
      this.#undoStack.record(this.#become({ image, blob, name: file.name, placement }));
    } catch {
      this.problem = `“${file.name}” cannot be shown. Choose a PNG, JPEG or WebP picture of at most ${MOST_BYTES / 1e6} MB.`;
      this.#onChange();
    }
  }

  /** A step of a change that is under way. */
  place(changes) {
    this.placement = { ...this.placement, ...changes };
    this.#onChange();
  }

  /** End the change that is under way. */
  keep() {
    if (!same(this.placement, this.#kept.placement)) this.#undoStack.record(this.#become({ ...this.#kept, placement: this.placement }));
  }

  storePlacement() {
    return this.#write((store) => store.put(this.placement, this.#keys[1]));
  }

  remove() {
    this.#undoStack.record(this.#become(NONE));
  }

  /** Returns the change, for the undo stack. */
  #become(state) {
    const before = this.#kept;
    const { blob, name, placement } = state;
    this.#show(state);
    this.#write((store) => {
      if (!blob) return this.#keys.map((key) => store.delete(key));
      if (blob !== before.blob) store.put({ blob, name }, this.#keys[0]);
      return store.put(placement, this.#keys[1]);
    });
    return () => ({ redo: this.#become(before) });
  }

  #show(state) {
    const { image, name, placement } = (this.#kept = state);
    Object.assign(this, { image, name, placement, problem: "" });
    this.#onChange();
  }

  async #write(action) {
    await withStore("readwrite", action).catch(() => (this.problem = this.image ? NOT_KEPT : ""));
    this.#onChange();
  }

  async #restore() {
    const [picture, placement] = await Promise.all(this.#keys.map((key) => withStore("readonly", (store) => store.get(key))));
    if (!picture) return;
    const blob = new Blob([await picture.blob.arrayBuffer()]); // a copy, which undo may need once the stored one has gone
    const image = await createImageBitmap(blob);
    if (!this.image) this.#show({ image, blob, name: picture.name, placement });
  }
}
