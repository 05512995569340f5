// The selected text, as one of Retouch's marks. The mark requests the mask layer of some of the detected lines.

/** @import {Box} from "./geometry.js" */
/** @import {LayerRequest, Path, Point, Shape, State} from "./state.js" */
import { boxOf, overlap, rectangle } from "./geometry.js";
import { withMarks } from "./state.js";

/** @typedef {{number: number, level: number, points: Point[]}} TextLine */
/** @typedef {{lines: number[], parts: {lines: number[], box: Box}[]}} TextSelection With its search, a `MaskJob`. */
/** @typedef {{ask: LayerRequest, search: string, lines: TextLine[]}} Search */

const SLACK = 0.25; // of a line's shorter side, by which it may stick out of a box and still be inside

/** @type {(line: TextLine) => Path} */
export const pathOf = ({ points }) => ({ points, radius: null });

/** @type {(state: State) => (Shape & {searched?: LayerRequest}) | undefined} */
export const textMark = (state) => state.marks.retouch.find((shape) => shape.by === "text");

/**
 * The detection request of the selected text, or else one for the given changes.
 * @type {(state: State, changes: string[]) => LayerRequest}
 */
export const searchFor = (state, changes) => textMark(state)?.searched ?? { route: "find-text", job: { changes } };

/** @type {(state: State) => TextSelection} */
export const textSelectionOf = (state) => textMark(state)?.ask?.job ?? { lines: [], parts: [] };

/**
 * The text lies under the strokes that correct it.
 * @type {(state: State, search: Search, selection: TextSelection) => State}
 */
export function withTextSelection(state, { ask, search }, { lines, parts }) {
  const others = state.marks.retouch.filter((shape) => shape.by !== "text");
  const job = { search, lines, parts: parts.filter((part) => part.lines.length) };
  const shape = { by: "text", searched: ask, ask: { route: "take-text", job } };
  return withMarks(state, "retouch", lines.length || job.parts.length ? [shape, ...others] : others);
}

/** @type {(selection: TextSelection, number: number) => boolean} */
export const includesLine = ({ lines, parts }, number) =>
  [lines, ...parts.map((part) => part.lines)].flat().includes(number);

/** @type {(selection: TextSelection, stays: (number: number) => boolean) => TextSelection} */
export const filterLines = ({ lines, parts }, stays) => ({
  lines: lines.filter(stays),
  parts: parts.map((part) => ({ ...part, lines: part.lines.filter(stays) })),
});

/**
 * The lines inside a box are taken whole, and those that it cuts as far as it reaches.
 * @type {(selection: TextSelection, lines: TextLine[], box: Box) => TextSelection}
 */
export function withBox(selection, lines, box) {
  const touched = lines.filter(
    (line) => !selection.lines.includes(line.number) && overlap(pathOf(line), rectangle(box)),
  );
  const inside = (/** @type {TextLine} */ line) => {
    const own = boxOf(pathOf(line));
    const slack = SLACK * Math.min(own[2] - own[0], own[3] - own[1]);
    return [0, 1].every((axis) => own[axis] > box[axis] - slack && own[axis + 2] < box[axis + 2] + slack);
  };
  const numbers = (/** @type {boolean} */ whole) =>
    touched.filter((line) => inside(line) === whole).map(({ number }) => number);
  return { lines: [...selection.lines, ...numbers(true)], parts: [...selection.parts, { lines: numbers(false), box }] };
}
