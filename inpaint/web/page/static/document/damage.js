// What a search for damage found is one of Repair's marks. It asks for the layer of what the user takes.

/** @import {Shape, State} from "./state.js" */
import { marksAnything, withMarks } from "./state.js";

/** @typedef {{x: number, y: number, reach: number, takes: boolean}} Click */
/** @typedef {{search: string, sensitivity: number, clicks: Click[], accepted: boolean}} Taking As a `TakeJob`. */

/** @type {(shape: Shape) => boolean} */
const isFound = (shape) => shape.by === "search";

/** @type {(state: State) => Shape | undefined} */
export const found = (state) => state.marks.repair.find(isFound);

/**
 * The findings lie under the strokes that correct them.
 * @type {(state: State, alter: (taking: Taking) => Taking) => State}
 */
export function withFound(state, alter) {
  const job = alter(found(state)?.ask?.job ?? { search: "", sensitivity: 0, clicks: [], accepted: false });
  const others = state.marks.repair.filter((shape) => !isFound(shape));
  return withMarks(state, "repair", [{ by: "search", ask: { route: "take-damage", job }, pick: "taken" }, ...others]);
}

/**
 * What may be damage too, among the findings that wait or have just been repaired.
 * @type {(state: State) => Shape | undefined}
 */
export function suggested(state) {
  const shape = found(reopened(state));
  return shape && { ...shape, pick: "suggested" };
}

/**
 * If the findings have just been repaired, take that back, so that they can be adjusted.
 * @type {(state: State) => State}
 */
export function reopened(state) {
  const last = state.steps.at(-1);
  if (marksAnything(state.marks.repair) || !last?.hole.some(isFound)) return state;
  return withMarks({ ...state, steps: state.steps.slice(0, -1) }, "repair", last.hole);
}
