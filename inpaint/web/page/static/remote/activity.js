// The running tasks with their progress, and the latest status or error message. It emits "change" when any of them
// changes.

/** @import {Progress} from "./server.js" */
/** @import {Session} from "./session.js" */
import { isAbort, messageOf, NO_ANSWER, waitForServer } from "./server.js";

/**
 * @typedef {object} TaskOptions
 * @property {string} [kind] A task of the same kind is stopped first.
 * @property {string} [tab] The only one that shows and cancels it.
 * @property {Session} [session] The picture that it belongs to. It is shown and cancelled only with that.
 * @property {() => boolean} [windsDown] Is called on Cancel first. Returns true if the task will end by itself.
 * @property {() => void} [cancelled] Is called when the user cancels it.
 */
/** @typedef {TaskOptions & {controller: AbortController, doing: string, fraction: number}} Task */
/** @typedef {{onProgress: (progress: Progress) => void, signal: AbortSignal}} Monitor */

class Activity extends EventTarget {
  /** @type {Set<Task>} */
  #tasks = new Set();
  note = "";
  problem = false;

  /** @type {Session | undefined} The picture that the note is about. */
  about;
  /** @type {WeakMap<Session, string>} Why each picture's latest work failed. */
  failures = new WeakMap();

  /**
   * What a tab shows, with a picture in it. The picture's own work comes first.
   * @param {string} tab
   * @param {Session} session
   */
  shownIn(tab, session) {
    return [...this.tasksOf(session), ...this.tasksOf(undefined)].filter((task) => (task.tab ?? tab) === tab);
  }

  /** @param {Session | undefined} session */
  tasksOf(session) {
    return [...this.#tasks].filter((task) => task.session === session);
  }

  /**
   * Show the work while it runs, and return its value; or say why it failed, and return nothing.
   * @template T
   * @param {string} doing
   * @param {(monitor: Monitor) => Promise<T>} work
   * @param {TaskOptions} options
   */
  async run(doing, work, options = {}) {
    if (options.kind) this.stop(options.kind);
    const task = { ...options, controller: new AbortController(), doing, fraction: 0 };
    const onProgress = (/** @type {Progress} */ { text, fraction }) => {
      Object.assign(task, { doing: text ?? doing, fraction: fraction ?? 0 });
      this.#changed();
    };
    if (options.session && !this.tasksOf(options.session).length) this.failures.delete(options.session);
    const own = options.session && options.session === this.about && !this.tasksOf(options.session).length;
    if (own || !this.#tasks.size) this.showNote("");
    this.#tasks.add(task);
    this.#changed();
    try {
      return await work({ onProgress, signal: task.controller.signal });
    } catch (error) {
      if (!isAbort(error)) this.showError(messageOf(error), options.session);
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

  /**
   * Cancel what a tab shows.
   * @param {string} tab
   * @param {Session} session
   */
  cancel(tab, session) {
    const asked = this.shownIn(tab, session).filter((task) => !task.controller.signal.aborted);
    const tasks = asked.filter((task) => !task.windsDown?.());
    for (const task of tasks) task.controller.abort();
    for (const task of tasks) task.cancelled?.();
    if (asked.length) this.showNote("Cancelled.", session);
  }

  /**
   * A later success does not hide a failure before it has been read: only the empty note does.
   * @param {string} note
   * @param {Session} [about]
   */
  showNote(note, about) {
    if (note && this.problem) return;
    Object.assign(this, { note, about, problem: false });
    this.#changed();
  }

  /**
   * @param {string} note
   * @param {Session} [about]
   */
  showError(note, about) {
    const silence = note === NO_ANSWER;
    if (silence && this.note !== note)
      waitForServer().then(() => this.clearError(note, "The server is back. Try again."));
    if (about && !silence) this.failures.set(about, note);
    Object.assign(this, { note, about: silence ? undefined : about, problem: true });
    this.#changed();
  }

  /**
   * Clear an error message that no longer applies.
   * @param {string} note
   */
  clearError(note, instead = "") {
    if (this.note !== note) return;
    this.problem = false;
    this.showNote(instead);
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const activity = new Activity();
