// The objects that the Select tool has segmented. Each is some polygons among the marks, plus the prompt that gave
// them.

/** @import {Box} from "./geometry.js" */
/** @import {Point, Shape, MaskName, State} from "./state.js" */
import { overlap } from "./geometry.js";
import { withMarks, withToolState } from "./state.js";

/** @typedef {{points: Point[], avoid: Point[], box: Box | null, uncut?: Box | null}} Prompt As in a `SelectJob`. */

/**
 * @typedef {object} SelectedObject
 * @property {string} id Its marks are `by` this. Each new outline has a new one.
 * @property {MaskName} sheet
 * @property {Prompt} prompt
 * @property {Box[]} extents The bounding box of each candidate mask.
 * @property {number} reading The index of the chosen candidate mask. The key is part of the stored format.
 * @property {Point[][]} outline
 * @property {Point[][]} shadow
 * @property {boolean} shaded Whether the shadow is marked too.
 */

/**
 * The selections that are still marked, oldest first.
 * @type {(state: State) => SelectedObject[]}
 */
export const selectionsOf = (state) =>
  (state.tools.select ?? []).filter((/** @type {SelectedObject} */ { id, sheet }) =>
    state.marks[sheet].some((shape) => shape.by === id),
  );

/** @type {(polygons: Point[][], by?: string) => Shape[]} */
export const shapesOf = (polygons, by) => polygons.map((points) => ({ points, radius: null, by }));

/** @type {(polygons: Point[][], point: Point) => boolean} */
export const hits = (polygons, point) =>
  polygons.some((points) => overlap({ points, radius: null }, { points: [point], radius: null }));

/**
 * Replace an older selection in place, so that later eraser strokes still apply. With null, only remove it.
 * @type {(state: State, old: SelectedObject | undefined, selection: SelectedObject | null) => State}
 */
export function replaced(state, old, selection) {
  const sheet = /** @type {SelectedObject} */ (selection ?? old).sheet;
  const marks = state.marks[sheet];
  const place = old ? marks.findIndex((shape) => shape.by === old.id) : marks.length;
  if (place < 0) return state;
  const shapes = selection
    ? shapesOf([...selection.outline, ...(selection.shaded ? selection.shadow : [])], selection.id)
    : [];
  const later = marks.slice(place).filter((shape) => shape.by !== old?.id);
  const others = selectionsOf(state).filter(({ id }) => id !== old?.id);
  const selections =
    selection && selection.id === old?.id
      ? selectionsOf(state).map((each) => (each.id === selection.id ? selection : each))
      : others.concat(selection ?? []);
  return withToolState(withMarks(state, sheet, [...marks.slice(0, place), ...shapes, ...later]), "select", selections);
}
