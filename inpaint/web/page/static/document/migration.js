// Brings a stored document to a state that can be worked on: up to date, and short of any step that is damaged.

/** @import {State} from "./state.js" */
/** @import {Contents} from "./work.js" */
import { maskKey, runKey } from "./runs.js";
import { resolve } from "./steps.js";

const PART = /[0-9a-f]{16}\.npz/g;

/**
 * In version 1 of the format a comparison had one section, and runs and masks had no lasting numbers.
 * @type {(contents: Contents) => Contents}
 */
export function upgraded(contents) {
  const facts = new Map(contents.facts);
  const states = contents.states.map((/** @type {any} */ state) => {
    const runs = state.runs.map((/** @type {any} */ run) => {
      if (run.mask) return run;
      const key = maskKey(run.setup.hole);
      facts.set(runKey(run.id), run.number).set(key, facts.get(key) ?? run.number);
      return { ...run, mask: facts.get(key) };
    });
    const { part, setup } = state.comparison ?? {};
    return { ...state, runs, comparison: part ? { sections: [{ part, title: "" }], setup } : state.comparison };
  });
  return { ...contents, states, facts };
}

/** @type {(value: unknown) => string[]} */
const partsIn = (value) => JSON.stringify(value)?.match(PART) ?? [];

/**
 * The names of the changes, layers and searches that a document may need.
 * @type {(contents: Contents) => string[]}
 */
export const partsOf = ({ states, at, facts }) => [...new Set(partsIn([states[at], [...facts.values()]]))];

/**
 * Go back to the last state that needs no damaged part. Redo then makes the lost results again, where it can.
 * @type {(contents: Contents, damaged: string[]) => Contents}
 */
export function before(contents, damaged) {
  if (!damaged.length) return contents;
  const isWhole = (/** @type {unknown} */ value) => !partsIn(value).some((name) => damaged.includes(name));
  const opens = (/** @type {State} */ state) => isWhole([state, resolve(state.steps, contents.facts).changes]);
  const at = Math.max(contents.states.slice(0, contents.at + 1).findLastIndex(opens), 0);
  return { ...contents, at, facts: new Map([...contents.facts].filter(([, fact]) => isWhole(fact))) };
}
