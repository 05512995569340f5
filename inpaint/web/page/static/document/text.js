// The text that the user takes is one of Retouch's marks. It asks for the layer of some of a search's lines.

/** @import {Box} from "./geometry.js" */
/** @import {Ask, Path, Point, Shape, State} from "./state.js" */
import { boxOf, overlap, rectangle } from "./geometry.js";
import { withMarks } from "./state.js";

/** @typedef {{number: number, level: number, points: Point[]}} Line */
/** @typedef {{lines: number[], parts: {lines: number[], box: Box}[]}} Taking With its search, a `TakeJob`. */
/** @typedef {{ask: Ask, search: string, lines: Line[]}} Search */

const SLACK = 0.25; // of a line's shorter side, by which it may stick out of a box and still be inside

/** @type {(line: Line) => Path} */
export const pathOf = ({ points }) => ({ points, radius: null });

/** @type {(state: State) => (Shape & {searched?: Ask}) | undefined} */
export const taken = (state) => state.marks.retouch.find((shape) => shape.by === "text");

/**
 * The search that the taken text is from, or else that of some changes.
 * @type {(state: State, changes: string[]) => Ask}
 */
export const searchFor = (state, changes) => taken(state)?.searched ?? { route: "find-text", job: { changes } };

/** @type {(state: State) => Taking} */
export const takingOf = (state) => taken(state)?.ask?.job ?? { lines: [], parts: [] };

/**
 * The text lies under the strokes that correct it.
 * @type {(state: State, search: Search, taking: Taking) => State}
 */
export function withTaking(state, { ask, search }, { lines, parts }) {
  const others = state.marks.retouch.filter((shape) => shape.by !== "text");
  const job = { search, lines, parts: parts.filter((part) => part.lines.length) };
  const shape = { by: "text", searched: ask, ask: { route: "take-text", job } };
  return withMarks(state, "retouch", lines.length || job.parts.length ? [shape, ...others] : others);
}

/** @type {(taking: Taking, number: number) => boolean} */
export const holds = ({ lines, parts }, number) => [lines, ...parts.map((part) => part.lines)].flat().includes(number);

/** @type {(taking: Taking, stays: (number: number) => boolean) => Taking} */
export const only = ({ lines, parts }, stays) => ({
  lines: lines.filter(stays),
  parts: parts.map((part) => ({ ...part, lines: part.lines.filter(stays) })),
});

/**
 * The lines inside a box are taken whole, and those that it cuts as far as it reaches.
 * @type {(taking: Taking, lines: Line[], box: Box) => Taking}
 */
export function boxed(taking, lines, box) {
  const touched = lines.filter((line) => !taking.lines.includes(line.number) && overlap(pathOf(line), rectangle(box)));
  const inside = (/** @type {Line} */ line) => {
    const own = boxOf(pathOf(line));
    const slack = SLACK * Math.min(own[2] - own[0], own[3] - own[1]);
    return [0, 1].every((axis) => own[axis] > box[axis] - slack && own[axis + 2] < box[axis + 2] + slack);
  };
  const numbers = (/** @type {boolean} */ whole) =>
    touched.filter((line) => inside(line) === whole).map(({ number }) => number);
  return { lines: [...taking.lines, ...numbers(true)], parts: [...taking.parts, { lines: numbers(false), box }] };
}
