// Migrates a stored document to the current format, and rolls it back to before any step whose files are damaged.

/** @import {State} from "./state.js" */
/** @import {Contents} from "./work.js" */
import { maskKey, runKey } from "./runs.js";
import { resolve } from "./steps.js";

const PART = /[0-9a-f]{16}\.npz/g;

/**
 * In version 1 of the format a comparison had one section, and runs and masks had no lasting numbers.
 * @type {(contents: Contents) => Contents}
 */
export function migrated(contents) {
  const cache = new Map(contents.cache);
  const states = contents.states.map((/** @type {any} */ state) => {
    const runs = state.runs.map((/** @type {any} */ run) => {
      if (run.mask) return run;
      const key = maskKey(run.setup.hole);
      cache.set(runKey(run.id), run.number).set(key, cache.get(key) ?? run.number);
      return { ...run, mask: cache.get(key) };
    });
    const { part, setup } = state.comparison ?? {};
    return { ...state, runs, comparison: part ? { sections: [{ part, title: "" }], setup } : state.comparison };
  });
  return { ...contents, states, cache };
}

/** @type {(value: unknown) => string[]} */
const partsIn = (value) => JSON.stringify(value)?.match(PART) ?? [];

/**
 * The names of the changes, layers and searches that a document may need.
 * @type {(contents: Contents) => string[]}
 */
export const partsOf = ({ states, at, cache }) => [...new Set(partsIn([states[at], [...cache.values()]]))];

/**
 * Go back to the last state that needs no damaged part. Redo then makes the lost results again, where it can.
 * @type {(contents: Contents, damaged: string[]) => Contents}
 */
export function rolledBack(contents, damaged) {
  if (!damaged.length) return contents;
  const isIntact = (/** @type {unknown} */ value) => !partsIn(value).some((name) => damaged.includes(name));
  const opens = (/** @type {State} */ state) => isIntact([state, resolve(state.steps, contents.cache).changes]);
  const at = Math.max(contents.states.slice(0, contents.at + 1).findLastIndex(opens), 0);
  return { ...contents, at, cache: new Map([...contents.cache].filter(([, result]) => isIntact(result))) };
}
