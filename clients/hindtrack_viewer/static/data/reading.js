// An answer of the daemon's about the period, read again as the question changes or the stream goes on.
import { explained } from "./api.js";
import { paced } from "./paced.js";
import { same } from "./shapes.js";

const BUSY = 429; // while the daemon counts a long history
const LONGEST_REST_MS = 5000;

export class Reading {
  #wanted = null;
  #last = null; // {question, answer, problem}
  #refresh;

  /** `read` takes a question and gives its answer. */
  constructor(read, restMs, onChange) {
    this.#refresh = paced(async () => {
      const [question, began] = [this.#wanted, performance.now()];
      if (!question || (same(question, this.#last?.question) && !this.#last.problem)) return;
      try {
        this.#last = { question, answer: await read(question) };
      } catch (error) {
        this.#last = { question, problem: error.status === BUSY ? "The stored history is being counted." : explained(error) };
      }
      onChange();
      // The dearer an answer, the less often it is asked for.
      await new Promise((resume) => setTimeout(resume, Math.min(performance.now() - began, LONGEST_REST_MS)));
    }, restMs);
  }

  /** With null, nothing is wanted. An answer is shown until the question's `subject` changes. */
  ask(question) {
    this.#wanted = question;
    if (question) this.#refresh();
  }

  get #held() {
    return this.#wanted && same(this.#wanted.subject, this.#last?.question.subject) ? this.#last : {};
  }

  get answer() {
    return this.#held.answer ?? null;
  }

  get problem() {
    return this.#held.problem ?? "";
  }
}
