// What a search for damage found is one of Repair's marks. It asks for the layer of what the user takes. Once it has
// been repaired it is in a step's hole, and a change to it there has the repair made again.

/** @import {Layer, Shape, State} from "./state.js" */
/** @import {Step} from "./steps.js" */
import { withMarks, withToolState } from "./state.js";
import { originOf, withHole } from "./steps.js";

/** @typedef {{x: number, y: number, reach: number, takes: boolean}} Click */
/** @typedef {{search: string, sensitivity: number, clicks: Click[], accepted: boolean, spared?: string[]}} Taking As a `TakeJob`. */
/** @typedef {{step: string | null, shapes: Shape[]}} Holder Some shapes of a repair's hole, or with no step, of the marks. */

/** @type {(shape: Shape) => boolean} */
const isFound = (shape) => shape.by === "search";

/** @type {(state: State) => Step[]} The repairs since the last fill of another kind. */
const repairs = ({ steps }) => steps.slice(steps.findLastIndex((step) => step.sheet !== "repair") + 1);

/**
 * The findings that wait for their repair.
 * @type {(state: State) => Shape | undefined}
 */
export const found = (state) => state.marks.repair.find(isFound);

/**
 * Unless findings wait, the step that repaired the latest.
 * @type {(state: State) => Step | undefined}
 */
export const repaired = (state) =>
  found(state) ? undefined : repairs(state).findLast((step) => step.hole.some(isFound));

/**
 * What may be damage too, among the findings that wait or have just been repaired.
 * @type {(state: State) => Shape | undefined}
 */
export function suggested(state) {
  const shape = found(state) ?? repaired(state)?.hole.find(isFound);
  return shape && { ...shape, pick: "suggested" };
}

/**
 * Mark a search's findings. They lie under the strokes that correct them, and what was ever spared stays so.
 * @type {(state: State, search: string, sensitivity: number) => State}
 */
export function withFound(state, search, sensitivity) {
  const job = { clicks: [], accepted: false, ...found(state)?.ask?.job, search, sensitivity, spared: sparedIn(state) };
  const others = state.marks.repair.filter((shape) => !isFound(shape));
  return withMarks(state, "repair", [{ by: "search", ask: { route: "take-damage", job }, pick: "taken" }, ...others]);
}

/**
 * Change what is taken of the latest findings, if there are any.
 * @type {(state: State, alter: (taking: Taking) => Taking) => State}
 */
export function adjusted(state, alter) {
  const step = repaired(state);
  return revised(state, step ? originOf(step) : null, (hole) => retaken(hole, alter));
}

/**
 * Whatever a click may spare, the latest last.
 * @type {(state: State) => Holder[]}
 */
export const holders = (state) =>
  [...repairs(state), null].flatMap((step) =>
    [true, false]
      .map((kind) => (step?.hole ?? state.marks.repair).filter((shape) => isFound(shape) === kind))
      .filter((shapes) => shapes.length)
      .map((shapes) => ({ step: step && originOf(step), shapes })),
  );

/**
 * Leave a piece as it was, in its own repair and in later ones.
 * @type {(state: State, holder: Holder, click: Click, piece: Layer) => State}
 */
export function spared(state, { step, shapes }, click, piece) {
  const noted = withToolState(state, "spared", [...sparedIn(state), piece.name]);
  return revised(noted, step, (hole) =>
    shapes.some(isFound) ? retaken(hole, clicked(click)) : [...hole, { layer: piece, erase: true }],
  );
}

/** @type {(click: Click) => (taking: Taking) => Taking} */
export const clicked = (click) => (taking) => ({ ...taking, clicks: [...taking.clicks, click] });

/** @type {(state: State) => string[]} */
const sparedIn = (state) => state.tools.spared ?? [];

/** @type {(hole: Shape[], alter: (taking: Taking) => Taking) => Shape[]} */
const retaken = (hole, alter) =>
  hole.map((shape) =>
    isFound(shape) ? { ...shape, ask: { route: "take-damage", job: alter(shape.ask?.job) } } : shape,
  );

/** @type {(state: State, id: string | null, alter: (hole: Shape[]) => Shape[]) => State} */
const revised = (state, id, alter) =>
  id
    ? { ...state, steps: state.steps.map((step) => (originOf(step) === id ? withHole(step, alter(step.hole)) : step)) }
    : withMarks(state, "repair", alter(state.marks.repair));
