// The runs of the Evaluate tab. Each run stores all its inputs, so its scores are never shown beside other inputs.

/** @import {Attachment, Change, Choice, Shape, State} from "./state.js" */
/** @import {Work} from "./work.js" */
import { fingerprint, same } from "./delta.js";
import { withMarks, withSettings } from "./state.js";
import { names } from "./work.js";

/** @typedef {{kind: string, percent: number, seed: number, per_entry?: true}} Recipe */
/** @typedef {{changes: string[], hole: Shape[], reference: Attachment | null}} Case What a method is tried on. */
/** @typedef {Case & {choice: Choice}} Setup */
/** @typedef {{id: string, number: number, mask: number, setup: Setup, change: Change, scores: Record<string, string>, ticked: boolean}} Run */

/** The kinds of generated mask that take a share of missing entries. */
export const RATIO_KINDS = ["random", "slices", "stripes"];

const DIFFERENCES = {
  hole: "the mask",
  choice: "the method or its options",
  methods: "the methods or their options",
  changes: "the picture",
  reference: "the reference",
  others: "the further pictures",
};

/** @type {(work: Work) => Change[]} */
export const triedChanges = (work) => (work.state.settings["trial.original"] ? [] : work.version.changes);

/** @type {(work: Work) => Case} */
export const caseOf = (work) => ({
  changes: names(triedChanges(work)),
  hole: work.state.marks.trial,
  reference: work.state.attached.reference?.[0] ?? null,
});

/** @type {(recipe: Recipe) => Shape} */
export const generated = (recipe) => ({ by: "recipe", ask: { route: "generate", job: recipe } });

/**
 * The recipe that a mask began with.
 * @type {(hole: Shape[]) => Recipe | undefined}
 */
export const recipeOf = (hole) => (hole[0]?.by === "recipe" ? hole[0].ask?.job : undefined);

/**
 * A sentence on how the controls differ from what a result was made with, or none.
 * @type {(then: any, now: any) => string}
 */
export function staleness(then, now) {
  const changed = Object.entries(DIFFERENCES).filter(([field]) => !same(then[field], now[field]));
  const listed = new Intl.ListFormat("en").format(changed.map(([, words]) => words));
  return listed && `Out of date: you have changed ${listed} since.`;
}

/** @type {(choice: Choice) => string} */
export const describeChoice = ({ method, options }) =>
  [method, ...Object.entries(options).map(([name, value]) => `${name}=${value}`)].join(" ");

/** @type {(id: string) => string} */
export const runKey = (id) => `number of run ${id}`;

/** @type {(hole: Shape[]) => string} */
export const maskKey = (hole) => `number of mask ${fingerprint(hole)}`;

/**
 * Give a run its number, and its mask that of the first run that used it. They are cached outside the history, so none is reused.
 * @type {(work: Work, id: string, hole: Shape[]) => {number: number, mask: number}}
 */
export function numbered(work, id, hole) {
  const { cache } = work.contents;
  const given = [...cache].filter(([key]) => key.startsWith(runKey(""))).map(([, number]) => number);
  const number = cache.get(runKey(id)) ?? Math.max(0, ...given) + 1;
  const mask = cache.get(maskKey(hole)) ?? number;
  work.cacheResult(runKey(id), number);
  work.cacheResult(maskKey(hole), mask);
  return { number, mask };
}

/** @type {(run: Run) => string} */
export function describeCase(run) {
  const { changes, reference } = run.setup;
  const truth = [changes.length && "retouched", reference && `against ${reference.name}`];
  return [describeMask(run), ...truth].filter(Boolean).join(", ");
}

/** @type {(run: Run) => string} */
export function describeMask({ mask, setup: { hole } }) {
  const recipe = recipeOf(hole);
  const own = `own mask ${mask}`;
  if (!recipe || hole.length > 1) return own;
  const share = RATIO_KINDS.includes(recipe.kind) ? ` ${recipe.percent}%` : "";
  return `${recipe.kind}${share}${recipe.per_entry ? " per entry" : ""}, seed ${recipe.seed}`;
}

/**
 * The best of a column, as it is printed: figures that print alike are equally good.
 * @type {(runs: Run[], column: string) => string | undefined}
 */
export function best(runs, column) {
  const worth = (/** @type {string} */ text) =>
    Number(text.replace("inf", "Infinity")) * (column === "seconds" ? -1 : 1);
  const texts = runs.map((run) => run.scores[column]).filter(Boolean);
  return texts.length > 1 ? texts.reduce((most, text) => (worth(text) > worth(most) ? text : most)) : undefined;
}

/**
 * Show a run, and set the controls as they were for it.
 * @type {(state: State, run: Run) => State}
 */
export function showRun(state, { id, setup: { changes, hole, reference, choice } }) {
  const prefix = `evaluate.${choice.method}.`;
  const settings = [
    ...Object.keys(state.settings)
      .filter((name) => name.startsWith(prefix))
      .map((name) => [name, undefined]),
    ...Object.entries(choice.options).map(([name, value]) => [prefix + name, value]),
    ...Object.entries(recipeOf(hole) ?? {}).map(([name, value]) => [`mask.${name}`, `${value}`]),
    ...(recipeOf(hole) ? [["mask.per_entry", recipeOf(hole)?.per_entry]] : []),
    ["evaluate.method", choice.method],
    ["trial.original", (!changes.length && state.steps.length > 0) || undefined],
  ];
  const attached = { ...state.attached, reference: reference ? [reference] : undefined };
  const shown = /** @type {State} */ ({ ...state, run: id, attached });
  return withSettings(withMarks(shown, "trial", hole), Object.fromEntries(settings));
}
