// A document as the lines of a journal. Each line has what differs from the contents before it.

/** @import {Delta} from "./delta.js" */
/** @import {Contents} from "./work.js" */
import { apply, difference, same, shared } from "./delta.js";
import { BLANK } from "./state.js";

/**
 * @typedef {object} Line
 * @property {number} keep How many of the states stay.
 * @property {Delta[]} add The others, each against the one before it.
 * @property {number} at
 * @property {[string, unknown][]} facts
 * @property {string[] | null} downloaded
 */

/** @type {Contents} */
export const NOTHING = { states: [], at: -1, facts: new Map(), downloaded: null };

/**
 * Returns null if nothing differs.
 * @type {(before: Contents, after: Contents) => Line | null}
 */
export function lineBetween(before, { states, at, facts, downloaded }) {
  const keep = shared(before.states, states);
  const add = states.slice(keep).map((state, place) => difference(states[keep + place - 1] ?? BLANK, state));
  const learnt = [...facts].filter(([key, fact]) => !same(before.facts.get(key), fact));
  const still = keep === before.states.length && at === before.at && same(downloaded, before.downloaded);
  return still && !add.length && !learnt.length ? null : { keep, add, at, facts: learnt, downloaded };
}

/**
 * The contents after some lines, and how many of them were read. Reading stops at the first that is no history.
 * @type {(lines: string[]) => {contents: Contents, count: number}}
 */
export function replay(lines) {
  /** @type {Contents} */
  const contents = { ...NOTHING, states: [], facts: new Map() };
  const { states } = contents;
  let count = 0;
  for (const line of lines.map(parsed)) {
    const added = line && statesOf(line, states);
    if (!line || !added) break;
    states.length = line.keep;
    for (const state of added) states.push(state);
    for (const [key, fact] of line.facts) contents.facts.set(key, fact);
    Object.assign(contents, { at: line.at, downloaded: line.downloaded });
    count++;
  }
  return { contents, count };
}

/** @type {(text: string) => Line | null} */
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/**
 * The states that a line adds, or null if it does not fit those before it.
 * @type {(line: Line, states: Contents["states"]) => Contents["states"] | null}
 */
function statesOf({ keep, add, at, facts }, states) {
  try {
    /** @type {Contents["states"]} */
    const added = [];
    for (const delta of add) added.push(apply(added.at(-1) ?? states[keep - 1] ?? BLANK, delta));
    const fits = keep >= 0 && keep <= states.length && at >= 0 && at < keep + added.length;
    return fits && facts.every(Array.isArray) && added.every((state) => state.steps) ? added : null;
  } catch {
    return null;
  }
}
