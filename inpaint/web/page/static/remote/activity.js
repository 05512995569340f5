// What is being done and how far it is, or how it ended. It sends "change" when any of that changes.

/** @import {News} from "./server.js" */
/** @import {Session} from "./session.js" */
import { inWords, isAbort, NO_ANSWER, serverIsBack } from "./server.js";

/**
 * @typedef {object} Terms
 * @property {string} [kind] A task of the same kind is stopped first.
 * @property {string} [tab] The only one that shows and cancels it.
 * @property {Session} [session] The picture that it belongs to. It is shown and cancelled only with that.
 * @property {() => boolean} [windsDown] Hears of Cancel first. Returns true if the task will end by itself.
 * @property {() => void} [cancelled] Hears that the user cancelled it.
 */
/** @typedef {Terms & {controller: AbortController, doing: string, fraction: number}} Task */
/** @typedef {{hear: (news: News) => void, signal: AbortSignal}} Watch */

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
    if (terms.session && !this.tasksOf(terms.session).length) this.failures.delete(terms.session);
    const own = terms.session && terms.session === this.about && !this.tasksOf(terms.session).length;
    if (own || !this.#tasks.size) this.say("");
    this.#tasks.add(task);
    this.#changed();
    try {
      return await work({ hear, signal: task.controller.signal });
    } catch (error) {
      if (!isAbort(error)) this.complain(inWords(error), terms.session);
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
    if (asked.length) this.say("Cancelled.", session);
  }

  /**
   * A later success does not hide a failure before it has been read: only the empty note does.
   * @param {string} note
   * @param {Session} [about]
   */
  say(note, about) {
    if (note && this.problem) return;
    Object.assign(this, { note, about, problem: false });
    this.#changed();
  }

  /**
   * @param {string} note
   * @param {Session} [about]
   */
  complain(note, about) {
    const silence = note === NO_ANSWER;
    if (silence && this.note !== note) serverIsBack().then(() => this.retract(note, "The server is back. Try again."));
    if (about && !silence) this.failures.set(about, note);
    Object.assign(this, { note, about: silence ? undefined : about, problem: true });
    this.#changed();
  }

  /**
   * Take back a complaint that no longer holds.
   * @param {string} note
   */
  retract(note, instead = "") {
    if (this.note !== note) return;
    this.problem = false;
    this.say(instead);
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

export const activity = new Activity();
