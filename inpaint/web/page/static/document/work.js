// One picture's document: its undo history of states, and the cache of results from the server.

/** @import {Change, State} from "./state.js" */
import { same } from "./delta.js";
import { BLANK } from "./state.js";
import { resolve } from "./steps.js";

/**
 * @typedef {object} Contents All of a document, as a value.
 * @property {State[]} states
 * @property {number} at The present one's place.
 * @property {Map<string, any>} cache Cached results of fills and of layer requests. Undo never removes one.
 * @property {string[] | null} downloaded The changes in the last download.
 */

/** @type {(first?: State) => Contents} */
export const initialContents = (first = BLANK) => ({ states: [first], at: 0, cache: new Map(), downloaded: null });

/** @type {(first: State, second: State) => boolean} */
const alike = (first, second) => same({ ...first, did: "" }, { ...second, did: "" });

/** @type {(changes: Change[]) => string[]} */
export const names = (changes) => changes.map((change) => change.name);

export class Work {
  /** @type {string | undefined} */
  #merging;
  #changed;
  /** @type {(() => void) | null} While the document may only be read, this is called on each refused change. */
  refuse = null;

  /**
   * @param {Contents} contents
   * @param {() => void} changed
   */
  constructor(contents, changed) {
    this.contents = contents;
    this.version = resolve(this.state.steps, contents.cache);
    this.#changed = changed;
  }

  get state() {
    return this.contents.states[this.contents.at];
  }

  /** Whether anything here is in no download. */
  get unsaved() {
    const { marks, jobs, runs, comparison } = this.state;
    const pending = [marks.retouch, marks.repair, marks.trial, jobs, runs].some((list) => list.length);
    const shown = names(this.version.changes);
    return Boolean(
      pending || comparison || this.version.pendingFill || (shown.length && !same(shown, this.contents.downloaded)),
    );
  }

  /**
   * Make the next state. This is the only way in which the user changes a document.
   * @param {string} did What was done, to follow "Undid".
   * @param {(state: State) => State} change
   * @param {string} [merge] Changes in a row that have the same one, as a slider's, are undone as one.
   */
  commit(did, change, merge) {
    this.#advance(did, change, merge, []);
  }

  /**
   * Like `commit`, for a setting. What can be redone stays, and has the new value too.
   * @param {string} did
   * @param {(state: State) => State} change
   * @param {string} [merge]
   */
  adjust(did, change, merge) {
    const { states, at } = this.contents;
    this.#advance(did, change, merge, states.slice(at + 1).map(change));
  }

  /** @type {(did: string, change: (state: State) => State, merge: string | undefined, undone: State[]) => void} */
  #advance(did, change, merge, undone) {
    if (this.refuse) return this.refuse();
    const next = { ...change(this.state), did };
    if (alike(next, this.state)) return;
    const { states, at } = this.contents;
    const earlier = states.slice(0, merge && merge === this.#merging ? at : at + 1);
    const returned = alike(next, earlier[earlier.length - 1]);
    const done = returned ? earlier : [...earlier, next];
    const later = undone.filter((state, place) => !alike(state, undone[place - 1] ?? next));
    this.#merging = returned ? undefined : merge;
    this.update({ states: [...done, ...later], at: done.length - 1 });
  }

  /** @param {-1 | 1} direction */
  canUndoOrRedo(direction) {
    return !this.refuse && this.contents.at + direction in this.contents.states;
  }

  /**
   * Undo or redo, and return what that was.
   * @param {-1 | 1} direction
   */
  undoOrRedo(direction) {
    const { states, at } = this.contents;
    this.#merging = undefined;
    this.update({ at: at + direction });
    return states[Math.max(at, at + direction)].did;
  }

  /**
   * Change every state, for what turns out never to have happened: as a step of its own, undo would bring it back.
   * @param {(state: State) => State} change
   */
  rewrite(change) {
    if (this.refuse) return this.refuse();
    /** @type {State[]} */
    const states = [];
    let at = 0;
    for (const [place, state] of this.contents.states.map(change).entries()) {
      if (!place || !alike(state, states[states.length - 1])) states.push(state);
      if (place === this.contents.at) at = states.length - 1;
    }
    this.#merging = undefined;
    this.update({ states, at });
  }

  /**
   * @param {string} key
   * @param {unknown} result
   */
  cacheResult(key, result) {
    this.update({ cache: new Map(this.contents.cache).set(key, result) });
  }

  /**
   * Take over the history that another window wrote.
   * @param {Contents} theirs
   */
  adopt(theirs) {
    this.#merging = undefined;
    this.update({ ...theirs, cache: new Map([...this.contents.cache, ...theirs.cache]) });
  }

  /** @param {string[]} wanted The names of changes that were made here. */
  changesNamed(wanted) {
    const known = new Map([...this.contents.cache.values()].map((result) => [result?.name, result]));
    return wanted.map((name) => /** @type {Change} */ (known.get(name)));
  }

  /** @param {Partial<Contents>} fields */
  update(fields) {
    this.contents = { ...this.contents, ...fields };
    this.version = resolve(this.state.steps, this.contents.cache);
    this.#changed();
  }
}
