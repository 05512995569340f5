// A tab whose fills become steps: the marks that wait for their fill, and other fills of the last hole.

/** @import {Manner} from "../document/steps.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { addFill, showFill } from "../document/steps.js";
import { chosen } from "./chooser.js";
import { COLOURS } from "./painter.js";

/**
 * How this tab would fill now.
 * @type {(editor: Editor) => Manner}
 */
export const mannerOf = (editor) => ({
  ...chosen(editor),
  avoided: editor.sheets.includes("avoided") ? editor.state.marks.avoided : [],
  shunned: editor.features.flatMap((feature) => feature.shuns?.() ?? []),
});

/** @type {(editor: Editor) => Feature} */
export function filling(editor) {
  const { parts } = editor;
  /** @param {number} way */
  function flip(way) {
    const step = editor.state.steps.at(-1);
    const shown = (step?.shown ?? 0) + way;
    if (step?.fills[shown]) editor.work.commit("showing another fill", (state) => showFill(state, shown));
    else editor.work.commit("another fill", (state) => addFill(state, mannerOf(editor)));
  }
  return {
    actions: { previous: () => flip(-1), next: () => flip(1) },
    scene(scene) {
      const waiting = editor.work.version.waiting.map((step) => ({ shapes: step.hole, colour: COLOURS.hole }));
      return { ...scene, marks: [...waiting, ...(scene.marks ?? [])] };
    },
    refresh() {
      const step = editor.state.steps.at(-1);
      const busy = Boolean(editor.work.version.order);
      parts.previous.disabled = !step?.shown || busy;
      parts.next.disabled = !step || busy;
      parts.count.textContent = step && !busy ? `Fill ${step.shown + 1}/${step.fills.length}` : "Other fills";
    },
  };
}
