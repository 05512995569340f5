// A tab whose fills become steps: the marks that wait for their fill, and other fills of the last hole.

/** @import {Manner} from "../document/steps.js" */
/** @import {Editor, Feature} from "./editor.js" */
/** @import {Sheet} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Line} from "../document/text.js" */
import { pathOf, searchFor } from "../document/text.js";
import { choiceOf } from "../document/state.js";
import { addFill, showFill } from "../document/steps.js";
import { names } from "../document/work.js";
import { COLOURS } from "./painter.js";

const SUSPECT = 70; // level; what passes for text at this is not copied into a fill

/**
 * How a picture's marks would be filled now. Until text is searched for anew, the lines of the last fill are shunned.
 * @type {(session: Session, sheet: Sheet) => Manner}
 */
export function mannerOf({ work: { state, version }, asks }, sheet) {
  const { avoided } = state.marks;
  if (sheet === "repair") return { method: "auto", options: {}, avoided, shunned: [] };
  /** @type {Line[] | undefined} */
  const lines = asks.known(searchFor(state, names(version.changes)))?.lines;
  const earlier = state.steps.flatMap((step) => step.fills).findLast((fill) => fill.shunned.length);
  const shunned = lines?.filter((line) => line.level <= SUSPECT).map(pathOf) ?? earlier?.shunned ?? [];
  return { ...choiceOf(state, "retouch", state.settings["retouch.method"] ?? "auto"), avoided, shunned };
}

/**
 * Whether any of a sheet's marks waits for its fill. A search that found nothing is no mark.
 * @type {(session: Session, sheet: Sheet) => boolean}
 */
export const waits = ({ work, asks }, sheet) =>
  work.state.marks[sheet].some((shape) => !shape.erase && asks.shown(shape)?.pixels !== 0);

/** @type {(editor: Editor) => Feature} */
export function filling(editor) {
  const { parts } = editor;
  /** @param {number} way */
  function flip(way) {
    const step = editor.state.steps.at(-1);
    const shown = (step?.shown ?? 0) + way;
    if (step?.fills[shown]) editor.work.commit("showing another fill", (state) => showFill(state, shown));
    else if (step) {
      // The text that the hole's first fill spared may no longer be found, as that fill has changed the picture.
      const manner = mannerOf(editor.session, editor.sheet);
      const shunned = step.fills[0].shunned.length ? step.fills[0].shunned : manner.shunned;
      editor.work.commit("another fill", (state) => addFill(state, { ...manner, shunned }));
    }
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
