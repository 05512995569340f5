// What a document holds about other shots of its scene: whether they are sources, and the marked passers-by.

/** @import {Layer, Shape, State} from "./state.js" */
/** @import {FillSettings, Step} from "./steps.js" */
import { same } from "./delta.js";
import { withMarks, withToolState } from "./state.js";

const PASSERS_BY = "passers-by";

/**
 * The ids of the pictures that were ticked as sources, or null if the tick is off.
 * @type {(state: State) => string[] | null}
 */
export const tickedShots = (state) => state.tools.shots ?? null;

/** @type {(state: State, ids: string[] | null) => State} */
export const withTickedShots = (state, ids) => withToolState(state, "shots", ids);

/**
 * The route of a request that uses some other pictures as shots.
 * @type {(route: string, ids?: string[]) => string}
 */
export const withShots = (route, ids = []) =>
  ids.length ? `${route}?${new URLSearchParams(ids.map((id) => ["shot", id]))}` : route;

/**
 * The shots for another fill of a step's hole: all together, then each alone, and from then on none.
 * @type {(step: Step, settings: FillSettings) => string[]}
 */
export function untriedShots(step, { method, shots = [] }) {
  const tried = (/** @type {string[]} */ ids) =>
    step.fills.some((fill) => fill.method === method && same(fill.shots ?? [], ids));
  return [shots, ...shots.map((id) => [id])].find((ids) => !tried(ids)) ?? [];
}

/**
 * The mark of the passers-by that wait for their fill.
 * @type {(state: State) => Shape | undefined}
 */
export const passersBy = (state) => state.marks.retouch.find((shape) => shape.by === PASSERS_BY);

/**
 * Mark the passers-by. They lie under the strokes and clicks that correct them.
 * @type {(state: State, layer: Layer) => State}
 */
export const withPassersBy = (state, layer) =>
  withMarks(state, "retouch", [
    { by: PASSERS_BY, layer },
    ...state.marks.retouch.filter((shape) => shape.by !== PASSERS_BY),
  ]);
