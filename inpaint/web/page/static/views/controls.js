// Ties a control with data-setting to that setting of the document, and one with data-preference to the window's.

/** @import {State} from "../document/state.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { withSettings } from "../document/state.js";
import { workspace } from "../remote/workspace.js";
import { all, within } from "./dom.js";

/** @type {(control: any) => string | boolean} */
function defaultOf(control) {
  if (control.type === "checkbox") return control.defaultChecked;
  if (!(control instanceof HTMLSelectElement)) return control.defaultValue;
  return ([...control.options].find((option) => option.defaultSelected) ?? control.options[0]).value;
}

/** @type {(control: any) => string | boolean} */
const valueIn = (control) => (control.type === "checkbox" ? control.checked : control.value);

/**
 * A setting's value, or else its control's default.
 * @type {(editor: Editor, name: string, state?: State) => any}
 */
export const setting = (editor, name, state = editor.state) =>
  state.settings[name] ?? defaultOf(editor.root.querySelector(`[data-setting="${name}"]`));

/** @type {(editor: Editor) => Feature} */
export function controls(editor) {
  /** @type {unknown[]} */
  let drawn = [];
  editor.root.addEventListener("input", (event) => {
    const control = within(event, "[data-setting], [data-preference]");
    if (!control) return;
    const { setting: name, preference } = control.dataset;
    if (!name) return workspace.prefer({ [`${preference}`]: valueIn(control) });
    const value = valueIn(control) === defaultOf(control) ? undefined : valueIn(control);
    const change = (/** @type {State} */ state) =>
      editor.features.reduce(
        (next, feature) => feature.adjust?.(next, name) ?? next,
        withSettings(state, { [name]: value }),
      );
    drawn = []; // If the change is refused, the control goes back.
    const gradual = control.matches("input:not([type=checkbox])");
    editor.work.adjust(`a change of ${name.split(".").at(-1)}`, change, gradual ? name : undefined);
  });

  return {
    refresh() {
      const sources = [editor.state.settings, workspace.preferences];
      if (sources.every((source, place) => source === drawn[place])) return;
      drawn = sources;
      for (const control of all(editor.root, "[data-setting], [data-preference]")) {
        const { setting: name, preference } = control.dataset;
        const value =
          (name ? editor.state.settings[name] : workspace.preferences[`${preference}`]) ?? defaultOf(control);
        if (control.matches("[type=checkbox]")) Object.assign(control, { checked: `${value}` === "true" });
        else if (valueIn(control) !== `${value}`) Object.assign(control, { value });
      }
    },
  };
}
