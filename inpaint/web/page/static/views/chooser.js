// Shows the words and options of the chosen methods only.

/** @import {Choice} from "../document/state.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { choiceOf } from "../document/state.js";
import { setting } from "./controls.js";
import { all } from "./dom.js";

/**
 * A tab with no chooser fills with the default.
 * @type {(editor: Editor) => Choice}
 */
export const chosen = (editor) =>
  choiceOf(editor.state, editor.tab, editor.parts.chooser ? setting(editor, `${editor.tab}.method`) : "auto");

/** @type {(editor: Editor, methods: string[]) => void} */
export function showMethods(editor, methods) {
  for (const section of all(editor.parts.chooser, "[data-method]"))
    section.hidden = !methods.includes(`${section.dataset.method}`);
}

/** @type {(editor: Editor) => Feature} */
export const chooser = (editor) => ({ refresh: () => showMethods(editor, [chosen(editor).method]) });
