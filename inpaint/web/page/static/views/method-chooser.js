// The method chooser: shows the description and options of the chosen methods only.

/** @import {Choice} from "../document/state.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { describeChoice } from "../document/runs.js";
import { choiceOf } from "../document/state.js";
import { setting } from "./controls.js";
import { all } from "./dom.js";

/** @type {(editor: Editor) => Choice} */
export const chosen = (editor) => choiceOf(editor.state, editor.tab, setting(editor, `${editor.tab}.method`));

/**
 * What differs from the defaults is also written on the button that hides it, as it carries over to the next picture.
 * @type {(editor: Editor, choices: Choice[]) => void}
 */
export function showMethods({ parts, tab }, choices) {
  for (const section of all(parts.chooser, "[data-method]"))
    section.hidden = !choices.some(({ method }) => method === section.dataset.method);
  const unusual = choices.filter(
    ({ method, options }) => Object.keys(options).length || (tab === "retouch" && method !== "auto"),
  );
  parts.chosen.textContent = parts.chosen.title = unusual.map(describeChoice).join("; ");
}

/** @type {(editor: Editor) => Feature} */
export const chooser = (editor) => ({ refresh: () => showMethods(editor, [chosen(editor)]) });
