// What is being done and how far it is, or how it ended. It sends "change" when any of that changes.

/** @import {News} from "./server.js" */
import { inWords, isAbort } from "./server.js";

/**
 * @typedef {object} Terms
 * @property {string} [kind] A task of the same kind is stopped first.
 * @property {string} [tab] The only one that shows and cancels it.
 * @property {() => void} [cancelled] Hears that the user cancelled it.
 */
/** @typedef {Terms & {controller: AbortController, doing: string, fraction: number}} Task */
/** @typedef {{hear: (news: News) => void, signal: AbortSignal}} Watch */

class Activity extends EventTarget {
  /** @type {Set<Task>} */
  #tasks = new Set();
  note = "";
  problem = false;

  /** @param {string} tab */
  tasksOf(tab) {
    return [...this.#tasks].filter((task) => (task.tab ?? tab) === tab);
  }

  /**
   * Show the work while it runs, and return its value; or say why it failed, and return nothing.
   * @template T
   * @param {string} doing
   * @param {(watch: Watch) => Promise<T>} work
   * @param {Terms} terms
   */
  async run(doing, work, terms = {}) {
    if (terms.kind) this.stop(terms.kind);
    const task = { ...terms, controller: new AbortController(), doing, fraction: 0 };
    const hear = (/** @type {News} */ { text, fraction }) => {
      Object.assign(task, { doing: text ?? doing, fraction: fraction ?? 0 });
      this.#changed();
    };
    if (!this.#tasks.size) this.say("");
    this.#tasks.add(task);
    this.#changed();
    try {
      return await work({ hear, signal: task.controller.signal });
    } catch (error) {
      if (!isAbort(error)) this.complain(inWords(error));
      // These are faults of the page, not refusals.
      if (error instanceof TypeError || error instanceof ReferenceError) reportError(error);
      return undefined;
    } finally {
      this.#tasks.delete(task);
      this.#changed();
    }
  }

  /** @param {string} kind */
  stop(kind) {
    for (const task of this.#tasks) if (task.kind === kind) task.controller.abort();
  }

  /** @param {string} tab */
  cancel(tab) {
    const tasks = this.tasksOf(tab).filter((task) => !task.controller.signal.aborted);
    for (const task of tasks) task.controller.abort();
    for (const task of tasks) task.cancelled?.();
    if (tasks.length) this.say("Cancelled.");
  }

  /**
   * A later success does not hide a failure before it has been read: only the empty note does.
   * @param {string} note
   */
  say(note) {
    if (note && this.problem) return;
    Object.assign(this, { note, problem: false });
    this.#changed();
  }

  /** @param {string} note */
  complain(note) {
    Object.assign(this, { note, problem: true });
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const activity = new Activity();
