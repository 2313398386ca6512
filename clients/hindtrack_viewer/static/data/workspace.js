// What the page holds for one stream. Each stream gets a new one, so a late reply cannot reach the wrong stream.
import { Background } from "./background.js";
import { Cameras } from "./cameras.js";
import { Catalogue } from "./catalogue.js";
import { Counts } from "./counts.js";
import { Period } from "./period.js";
import { spaceOf } from "./space.js";
import { UndoStack } from "./undo.js";

/** Equal for as long as the stream and its map are the same. */
export const keyOf = (status) => status && JSON.stringify([status.name, status.created, spaceOf(status).unit, status.origin]);

export class Workspace {
  only = null; // the one class that is shown and counted, or null for all
  colourBy = null; // "class" or "track", once the user has chosen
  period = new Period();
  undoStack = new UndoStack();

  constructor(session, outbox, onChange) {
    const { status } = session;
    this.key = keyOf(status);
    this.catalogue = new Catalogue(session, onChange);
    this.areas = Object.assign(outbox.areasOf(status), { undoStack: this.undoStack });
    this.counts = new Counts(status, this.areas, onChange);
    this.cameras = new Cameras(onChange);
    this.background = new Background(status.name, spaceOf(status), this.undoStack, onChange);
  }

  /** With one class, its colour would tell nothing. */
  get coloursClasses() {
    return this.colourBy ? this.colourBy === "class" : this.catalogue.classes.size > 1;
  }

  shows = (track) => this.only === null || track.class === this.only;
}
