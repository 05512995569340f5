// Serialises a document as the lines of a journal, and replays them. Each line is a diff against the contents before
// it.

/** @import {Delta} from "./delta.js" */
/** @import {Contents} from "./work.js" */
import { apply, difference, same, shared } from "./delta.js";
import { BLANK } from "./state.js";

/**
 * @typedef {object} Line
 * @property {number} keep How many of the states stay.
 * @property {Delta[]} add The others, each against the one before it.
 * @property {number} at
 * @property {[string, unknown][]} facts The new cached results. The key's name is part of the stored format.
 * @property {string[] | null} downloaded
 */

/** @type {Contents} */
export const NOTHING = { states: [], at: -1, cache: new Map(), downloaded: null };

/**
 * Returns null if nothing differs.
 * @type {(before: Contents, after: Contents) => Line | null}
 */
export function lineBetween(before, { states, at, cache, downloaded }) {
  const keep = shared(before.states, states);
  const add = states.slice(keep).map((state, place) => difference(states[keep + place - 1] ?? BLANK, state));
  const newResults = [...cache].filter(([key, result]) => !same(before.cache.get(key), result));
  const still = keep === before.states.length && at === before.at && same(downloaded, before.downloaded);
  return still && !add.length && !newResults.length ? null : { keep, add, at, facts: newResults, downloaded };
}

/**
 * The contents after some lines, and how many of them were read. Reading stops at the first that is no history.
 * @type {(lines: string[]) => {contents: Contents, count: number}}
 */
export function replay(lines) {
  /** @type {Contents} */
  const contents = { ...NOTHING, states: [], cache: new Map() };
  const { states } = contents;
  let count = 0;
  for (const line of lines.map(parsed)) {
    const added = line && statesOf(line, states);
    if (!line || !added) break;
    states.length = line.keep;
    for (const state of added) states.push(state);
    for (const [key, result] of line.facts) contents.cache.set(key, result);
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
