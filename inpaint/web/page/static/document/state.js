// What a document holds. A state is a value, and plain JSON: it is never altered, only followed by another.
// Kept work holds states, so what a field means must not change without a new version in entries.py.

/** @typedef {[number, number]} Point In the picture's own pixels. */
/** @typedef {{points: Point[], radius: number | null, erase?: boolean}} Path With no radius, its inside. */

/**
 * @typedef {object} Layer A mask that the server holds, and the box around it.
 * @property {string} name
 * @property {number} left
 * @property {number} top
 * @property {number} width
 * @property {number} height
 * @property {number} shrink
 * @property {number} pixels
 * @property {string[]} notes
 * @property {boolean} [per_entry] Whether it differs from band to band.
 */

/** @typedef {{route: string, job: any}} LayerRequest A request whose response depends only on its content, and so can be cached. */

/**
 * @typedef {object} Shape One mark: a path, a layer, or the request that makes a layer.
 * @property {Point[]} [points]
 * @property {number | null} [radius]
 * @property {Layer} [layer]
 * @property {LayerRequest} [ask]
 * @property {string} [pick] The field of the answer that has the layer, unless the answer is the layer.
 * @property {boolean} [erase]
 * @property {string} [by] Its maker's name, for one that will change it again.
 */

/** @typedef {"retouch" | "repair" | "trial" | "avoided"} MaskName The name of one of the document's masks. Evaluate and Compare share "trial". */
/** @typedef {{method: string, options: Record<string, string>}} Choice */
/** @typedef {{part: string, name: string, pixels?: number | null}} Attachment */
/** @typedef {{name: string, patches: {left: number, top: number, length: number}[], summary: string}} Change */

/**
 * @typedef {object} State
 * @property {string} did What the user did to get here, in words.
 * @property {import("./steps.js").Step[]} steps
 * @property {import("./jobs.js").Job[]} jobs Long work that was asked for and has not ended.
 * @property {Record<MaskName, Shape[]>} marks What is marked and not filled yet.
 * @property {Record<string, any>} settings By the controls' data-setting. One that is left alone is absent.
 * @property {Record<string, Attachment[]>} attached The `reference`, and the `others` of a comparison.
 * @property {Record<string, any>} tools What a tool remembers, by its name.
 * @property {import("./runs.js").Run[]} runs
 * @property {string | null} run The id of the one on show.
 * @property {{sections: {part: string, title: string}[], setup: unknown} | null} comparison A section for each mask.
 */

/** @type {State} */
export const BLANK = {
  did: "",
  steps: [],
  jobs: [],
  marks: { retouch: [], repair: [], trial: [], avoided: [] },
  settings: {},
  attached: {},
  tools: {},
  runs: [],
  run: null,
  comparison: null,
};

/** @type {(state: State, sheet: MaskName, shapes: Shape[]) => State} */
export const withMarks = (state, sheet, shapes) => ({ ...state, marks: { ...state.marks, [sheet]: shapes } });

/** @type {(state: State, sheet: MaskName, ...shapes: Shape[]) => State} */
export const addMarks = (state, sheet, ...shapes) => withMarks(state, sheet, [...state.marks[sheet], ...shapes]);

/** @type {(state: State, settings: State["settings"]) => State} */
export const withSettings = (state, settings) => ({ ...state, settings: { ...state.settings, ...settings } });

/** @type {(state: State, tool: string, value: unknown) => State} */
export const withToolState = (state, tool, value) => ({ ...state, tools: { ...state.tools, [tool]: value } });

/** @type {(shapes: Shape[]) => boolean} */
export const marksAnything = (shapes) => shapes.some((shape) => !shape.erase);

/**
 * The options that were set for a method. Their settings are named TAB.METHOD.OPTION.
 * @type {(state: State, tab: string, method: string) => Choice}
 */
export function choiceOf(state, tab, method) {
  const prefix = `${tab}.${method}.`;
  const options = Object.entries(state.settings)
    .filter(([name, value]) => name.startsWith(prefix) && value !== undefined)
    .map(([name, value]) => [name.slice(prefix.length), `${value}`.trim()])
    .filter(([, text]) => text !== "");
  return { method, options: Object.fromEntries(options.sort()) };
}

export const newId = () => crypto.getRandomValues(new Uint32Array(2)).join("-");
