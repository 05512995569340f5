// Detected damage, as one of Repair's marks. The mark requests the mask layer of the damage that the user selects.
// After the repair it is part of a step's hole, and changing it there repeats the repair.

/** @import {Layer, Shape, State} from "./state.js" */
/** @import {Step} from "./steps.js" */
import { withMarks, withToolState } from "./state.js";
import { originOf, withHole } from "./steps.js";

/** @typedef {{x: number, y: number, reach: number, takes: boolean}} Click */
/** @typedef {{search: string, sensitivity: number, clicks: Click[], accepted: boolean, spared?: string[]}} DamageSelection As a `MaskJob`. */
/** @typedef {{step: string | null, shapes: Shape[]}} MaskOwner Some shapes of a repair's hole, or with no step, of the marks. */

/** @type {(shape: Shape) => boolean} */
const isFound = (shape) => shape.by === "search";

/** @type {(state: State) => Step[]} The repairs since the last fill of another kind. */
const repairs = ({ steps }) => steps.slice(steps.findLastIndex((step) => step.sheet !== "repair") + 1);

/**
 * The detected damage that has not been repaired yet.
 * @type {(state: State) => Shape | undefined}
 */
export const found = (state) => state.marks.repair.find(isFound);

/**
 * The step that repaired the latest detection, unless a newer detection is pending.
 * @type {(state: State) => Step | undefined}
 */
export const repaired = (state) =>
  found(state) ? undefined : repairs(state).findLast((step) => step.hole.some(isFound));

/**
 * The suggested damage of the pending or most recently repaired detection.
 * @type {(state: State) => Shape | undefined}
 */
export function suggested(state) {
  const shape = found(state) ?? repaired(state)?.hole.find(isFound);
  return shape && { ...shape, pick: "suggested" };
}

/**
 * Mark a detection. It lies under the strokes that correct it, and spots that were excluded stay excluded.
 * @type {(state: State, search: string, sensitivity: number) => State}
 */
export function withFound(state, search, sensitivity) {
  const job = { clicks: [], accepted: false, ...found(state)?.ask?.job, search, sensitivity, spared: sparedIn(state) };
  const others = state.marks.repair.filter((shape) => !isFound(shape));
  return withMarks(state, "repair", [{ by: "search", ask: { route: "take-damage", job }, pick: "taken" }, ...others]);
}

/**
 * Change which parts of the latest detection are selected, if there is one.
 * @type {(state: State, alter: (selection: DamageSelection) => DamageSelection) => State}
 */
export function adjusted(state, alter) {
  const step = repaired(state);
  return revised(state, step ? originOf(step) : null, (hole) => reselected(hole, alter));
}

/**
 * The groups of shapes from which a click can remove a spot, oldest first.
 * @type {(state: State) => MaskOwner[]}
 */
export const maskOwners = (state) =>
  [...repairs(state), null].flatMap((step) =>
    [true, false]
      .map((kind) => (step?.hole ?? state.marks.repair).filter((shape) => isFound(shape) === kind))
      .filter((shapes) => shapes.length)
      .map((shapes) => ({ step: step && originOf(step), shapes })),
  );

/**
 * Exclude a connected component from its own repair and from later ones.
 * @type {(state: State, owner: MaskOwner, click: Click, piece: Layer) => State}
 */
export function spared(state, { step, shapes }, click, piece) {
  const noted = withToolState(state, "spared", [...sparedIn(state), piece.name]);
  return revised(noted, step, (hole) =>
    shapes.some(isFound) ? reselected(hole, clicked(click)) : [...hole, { layer: piece, erase: true }],
  );
}

/** @type {(click: Click) => (selection: DamageSelection) => DamageSelection} */
export const clicked = (click) => (selection) => ({ ...selection, clicks: [...selection.clicks, click] });

/** @type {(state: State) => string[]} */
const sparedIn = (state) => state.tools.spared ?? [];

/** @type {(hole: Shape[], alter: (selection: DamageSelection) => DamageSelection) => Shape[]} */
const reselected = (hole, alter) =>
  hole.map((shape) =>
    isFound(shape) ? { ...shape, ask: { route: "take-damage", job: alter(shape.ask?.job) } } : shape,
  );

/** @type {(state: State, id: string | null, alter: (hole: Shape[]) => Shape[]) => State} */
const revised = (state, id, alter) =>
  id
    ? { ...state, steps: state.steps.map((step) => (originOf(step) === id ? withHole(step, alter(step.hole)) : step)) }
    : withMarks(state, "repair", alter(state.marks.repair));
