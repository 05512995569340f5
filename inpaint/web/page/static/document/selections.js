// The things that the Select tool has marked. Each is a few paths among the marks, and the clicks that led to them.

/** @import {Box} from "./geometry.js" */
/** @import {Point, Shape, Sheet, State} from "./state.js" */
import { overlap } from "./geometry.js";
import { withMarks, withToolState } from "./state.js";

/** @typedef {{points: Point[], avoid: Point[], box: Box | null, uncut?: Box | null}} Prompt As in a `SelectJob`. */

/**
 * @typedef {object} Thing
 * @property {string} id Its marks are `by` this. Each new outline has a new one.
 * @property {Sheet} sheet
 * @property {Prompt} prompt
 * @property {Box[]} extents Of what the prompt may mean.
 * @property {number} reading The place of the one that is meant.
 * @property {Point[][]} outline
 * @property {Point[][]} shadow
 * @property {boolean} shaded Whether the shadow is marked too.
 */

/**
 * Those that are still marked, the last outlined last.
 * @type {(state: State) => Thing[]}
 */
export const thingsOf = (state) =>
  (state.tools.select ?? []).filter((/** @type {Thing} */ { id, sheet }) =>
    state.marks[sheet].some((shape) => shape.by === id),
  );

/** @type {(polygons: Point[][], by?: string) => Shape[]} */
export const shapesOf = (polygons, by) => polygons.map((points) => ({ points, radius: null, by }));

/** @type {(polygons: Point[][], point: Point) => boolean} */
export const hits = (polygons, point) =>
  polygons.some((points) => overlap({ points, radius: null }, { points: [point], radius: null }));

/**
 * Mark a thing in the place of an older one, so that later strokes of the eraser still count. With none, that just goes.
 * @type {(state: State, old: Thing | undefined, thing: Thing | null) => State}
 */
export function replaced(state, old, thing) {
  const sheet = /** @type {Thing} */ (thing ?? old).sheet;
  const marks = state.marks[sheet];
  const place = old ? marks.findIndex((shape) => shape.by === old.id) : marks.length;
  if (place < 0) return state;
  const shapes = thing ? shapesOf([...thing.outline, ...(thing.shaded ? thing.shadow : [])], thing.id) : [];
  const later = marks.slice(place).filter((shape) => shape.by !== old?.id);
  const others = thingsOf(state).filter(({ id }) => id !== old?.id);
  const things =
    thing && thing.id === old?.id
      ? thingsOf(state).map((each) => (each.id === thing.id ? thing : each))
      : others.concat(thing ?? []);
  return withToolState(withMarks(state, sheet, [...marks.slice(0, place), ...shapes, ...later]), "select", things);
}
