// The user's own changes, in order, to undo and redo.
//
// A change is a function that takes itself back. It returns {redo, area}: the change that puts it in place again,
// and the area concerned if any. Where it no longer can be taken back, it returns nothing.

export class UndoStack {
  #done = [];
  #undone = [];

  get canUndo() {
    return this.#done.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  record(change) {
    this.#done.push(change);
    this.#undone = [];
  }

  undo = () => takeBack(this.#done, this.#undone);
  redo = () => takeBack(this.#undone, this.#done);
}

function takeBack(from, to) {
  const result = from.pop()?.();
  if (result) to.push(result.redo);
  return result;
}
