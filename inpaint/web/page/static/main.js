// Gradio calls this for the header, and for each tab when it is first shown.

import { clipEditor } from "./clips/editor.js";
import { clipFill, clipTrack } from "./clips/jobs.js";
import { avoid } from "./jobs/avoid.js";
import { comparison } from "./jobs/comparison.js";
import { point, search } from "./jobs/damage.js";
import { passersBy } from "./jobs/passers-by.js";
import { run } from "./jobs/run.js";
import { select } from "./jobs/select.js";
import { KINDS } from "./remote/jobs.js";
import { workspace } from "./remote/workspace.js";
import { header } from "./views/header.js";
import { compare } from "./views/tabs/compare.js";
import { evaluate } from "./views/tabs/evaluate.js";
import { repair } from "./views/tabs/repair.js";
import { retouch } from "./views/tabs/retouch.js";

Object.assign(KINDS, { avoid, clipFill, clipTrack, comparison, passersBy, point, run, search, select });

const VIEWS = { header: header, retouch, clip: clipEditor, repair, evaluate, compare };

/** @type {(name: keyof typeof VIEWS, root: HTMLElement) => void} */
export const mount = (name, root) => VIEWS[name](root);

// For the tests, the benchmark and the browser's console.
Object.assign(window, { inpaint: workspace });
