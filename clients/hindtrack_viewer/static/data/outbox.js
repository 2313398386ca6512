// The areas of every stream that the page has shown. Unsaved edits are kept through reloads, and are sent
// whichever stream is shown.
import { storage } from "../dom.js";
import { json } from "../format.js";
import { parse } from "./api.js";
import { Areas } from "./areas.js";

const KEY = /^hindtrack-areas (\S+) (.*)$/s;
const GONE = "The stream has been deleted.";
const drafts = storage("sessionStorage");

const keyOf = ({ name, created }) => `hindtrack-areas ${created} ${name}`;

export class Outbox {
  #areas = new Map();
  #listeners;

  /** `listeners` are {onChange, onRemark(text)}. */
  constructor(listeners) {
    this.#listeners = listeners;
    for (const key of Object.keys(drafts)) {
      const [, created, name] = key.match(KEY) ?? [];
      if (name) this.areasOf({ name, created: Number(created) });
    }
  }

  /** The Areas that have edits to send. */
  get waiting() {
    return [...this.#areas.values()].filter(({ unsaved }) => unsaved.length);
  }

  areasOf(stream) {
    const key = keyOf(stream);
    const onChange = () => {
      const { unsaved } = this.#areas.get(key);
      if (unsaved.length) drafts.setItem(key, json(unsaved));
      else drafts.removeItem(key);
      this.#listeners.onChange();
    };
    if (!this.#areas.has(key)) this.#areas.set(key, new Areas(stream, parse(drafts.getItem(key) ?? "[]"), { ...this.#listeners, onChange }));
    return this.#areas.get(key);
  }

  /** Given the streams that there are now. Edits never go to a new stream that has a deleted one's name. */
  send(streams) {
    for (const areas of this.waiting) {
      if (streams.some((stream) => keyOf(stream) === keyOf(areas.stream))) areas.refresh();
      else areas.setRefusal(areas.unsaved, { message: GONE, isGone: true });
    }
  }
}
