// The steps of retouching. A step enters the document when it is requested. Its result is cached outside the undo
// history, under a key derived from its inputs. The pending fills are those with no cached result, so undo, redo and
// reload need no queue of their own.

/** @import {Change, Choice, Shape, MaskName, State} from "./state.js" */
import { fingerprint, same } from "./delta.js";
import { newId, withMarks } from "./state.js";

/** @typedef {Choice & {avoided: Shape[], shunned: Shape[], shots?: string[]}} FillSettings A `StepJob`, and the ids of its shots. */
/** @typedef {FillSettings & {id: string, attempt: number}} Fill */

/**
 * @typedef {object} Step
 * @property {string} id
 * @property {MaskName} sheet The mask that its marks came from.
 * @property {Shape[]} hole
 * @property {boolean} joins Whether it and the step before are one object, filled as one from the picture before.
 * @property {Fill[]} fills Those that were tried.
 * @property {number} shown
 */

/** @typedef {{key: string, base: Change[], hole: Shape[], fill: Fill, sheet: MaskName}} PendingFill */

/**
 * @typedef {object} Version The picture that the steps give, with the results cached so far.
 * @property {Change[]} changes The picture to show.
 * @property {Change[]} before The picture before the last object was filled.
 * @property {Shape[]} hole That object's.
 * @property {{step: Step, change: Change}[]} made Each of the changes, with the last step of its object.
 * @property {PendingFill | null} pendingFill The fill to make next.
 * @property {Step[]} waiting Steps of which nothing shows yet.
 * @property {string[]} unfinished The ids of all fills that are still to be made.
 */

/** @type {(steps: Step[], cache: Map<string, any>) => Version} */
export function resolve(steps, cache) {
  /** @type {Version} */
  const version = { changes: [], before: [], hole: [], made: [], pendingFill: null, waiting: [], unfinished: [] };
  for (const object of objects(steps)) {
    const base = version.changes;
    /** @type {(count: number, fill: Fill) => string} */
    const keyOf = (count, fill) => [base.at(-1)?.name, ...object.slice(0, count).map(({ id }) => id), fill.id].join();
    /** @type {(count: number, fill: Fill) => Change | undefined} */
    const made = (count, fill) => (version.pendingFill ? undefined : cache.get(keyOf(count, fill)));
    const last = object[object.length - 1];
    const fill = last.fills[last.shown];
    const hole = object.flatMap((step) => step.hole);

    // Until the wanted fill is there, the latest that the object has stands in.
    const done = object.findLastIndex((step, place) => step.fills.some((each) => made(place + 1, each))) + 1;
    const tried = object[done - 1]?.fills ?? [];
    const wanted = made(object.length, fill);
    const change = wanted ?? tried.map((each) => made(done, each)).findLast(Boolean);
    Object.assign(version, { before: base, hole, changes: change ? [...base, change] : base });
    if (change) version.made.push({ step: last, change });
    if (wanted) continue;
    const waiting = object.slice(done);
    const unfinished = [...tried.filter((each) => !made(done, each)), ...waiting.flatMap((step) => step.fills)];
    version.waiting.push(...waiting);
    version.unfinished.push(...unfinished.map(({ id }) => id));
    version.pendingFill ??= { key: keyOf(object.length, fill), base, hole, fill, sheet: object[0].sheet };
  }
  return version;
}

/** @type {(state: State, sheet: MaskName, hole: Shape[], fillSettings: FillSettings, joins?: boolean, id?: string) => State} */
export function addStep(state, sheet, hole, fillSettings, joins = false, id = newId()) {
  const fills = [{ ...fillSettings, id, attempt: 0 }];
  return { ...state, steps: [...state.steps, { id, sheet, hole, joins, fills, shown: 0 }] };
}

/** @type {(state: State, sheet: MaskName, fillSettings: FillSettings) => State} */
export const fillMarks = (state, sheet, fillSettings) =>
  addStep(withMarks(state, sheet, []), sheet, state.marks[sheet], fillSettings);

/**
 * Another fill of the last hole. The same choice again takes the next seed.
 * @type {(state: State, fillSettings: FillSettings) => State}
 */
export const addFill = (state, fillSettings) =>
  withLast(state, (step) => {
    const alike = step.fills.filter(
      ({ method, options, shots = [] }) =>
        method === fillSettings.method && same([options, shots], [fillSettings.options, fillSettings.shots ?? []]),
    );
    const fills = [...step.fills, { ...fillSettings, id: newId(), attempt: alike.length }];
    return { ...step, fills, shown: fills.length - 1 };
  });

/**
 * Make a step's fill again, as one more of its fills, copying nothing from some marks.
 * @type {(step: Step, avoided: Shape[], id: string) => Step}
 */
export const avoiding = (step, avoided, id) => ({
  ...step,
  fills: [...step.fills, { ...step.fills[step.shown], avoided, id }],
  shown: step.fills.length,
});

/**
 * The id that a step or a fill had before any `withHole`.
 * @type {(made: {id: string}) => string}
 */
export const originOf = ({ id }) => id.split("~")[0];

/**
 * A step with another hole. Its ids follow from that, so it is filled again unless it has had that hole before.
 * @type {(step: Step, hole: Shape[]) => Step}
 */
export function withHole(step, hole) {
  if (same(hole, step.hole)) return step;
  const renamed = (/** @type {{id: string}} */ made) => `${originOf(made)}~${fingerprint(hole)}`;
  const fill = step.fills[step.shown];
  return { ...step, id: renamed(step), hole, fills: [{ ...fill, id: renamed(fill) }], shown: 0 };
}

/** @type {(state: State, shown: number) => State} */
export const showFill = (state, shown) => withLast(state, (step) => ({ ...step, shown }));

/**
 * Take fills out of a state. A step that is left with none gives its marks back.
 * @type {(state: State, ids: string[]) => State}
 */
export function withdraw(state, ids) {
  const named = (/** @type {Fill} */ fill) => ids.includes(fill.id);
  if (!state.steps.some((step) => step.fills.some(named))) return state;
  /** @type {Step[]} */
  const steps = [];
  let next = state;
  for (const step of state.steps.toReversed()) {
    const fills = step.fills.filter((fill) => !named(fill));
    if (fills.length === step.fills.length) steps.unshift(step);
    else if (fills.length) steps.unshift({ ...step, fills, shown: Math.min(step.shown, fills.length - 1) });
    else {
      next = withMarks(next, step.sheet, [...step.hole, ...next.marks[step.sheet]]);
      if (steps[0]?.joins) steps[0] = { ...steps[0], joins: step.joins };
    }
  }
  return { ...next, steps };
}

/** @type {(state: State, alter: (step: Step) => Step) => State} */
const withLast = (state, alter) => ({
  ...state,
  steps: [...state.steps.slice(0, -1), ...state.steps.slice(-1).map(alter)],
});

/** @type {(steps: Step[]) => Step[][]} */
function objects(steps) {
  /** @type {Step[][]} */
  const found = [];
  for (const step of steps) {
    if (step.joins && found.length) found[found.length - 1].push(step);
    else found.push([step]);
  }
  return found;
}
