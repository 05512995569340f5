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
  const learnt = [...facts].filter(([key]) => !before.facts.has(key));
  const still = keep === before.states.length && at === before.at && same(downloaded, before.downloaded);
  return still && !add.length && !learnt.length ? null : { keep, add, at, facts: learnt, downloaded };
}

/**
 * Throws if the lines are no history.
 * @type {(lines: Line[]) => Contents}
 */
export function replay(lines) {
  /** @type {Contents} */
  const contents = { ...NOTHING, states: [], facts: new Map() };
  const { states } = contents;
  for (const { keep, add, at, facts, downloaded } of lines) {
    states.length = keep;
    for (const delta of add) states.push(apply(states.at(-1) ?? BLANK, delta));
    for (const [key, fact] of facts) contents.facts.set(key, fact);
    Object.assign(contents, { at, downloaded });
  }
  if (lines.length && !(states[contents.at] && [...states].every((state) => state.steps))) throw new RangeError();
  return contents;
}
