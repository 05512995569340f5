// Undo and redo.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";

/** @type {(editor: Editor) => Feature} */
export function history(editor) {
  /** @type {(way: -1 | 1, verb: string) => void} */
  const travel = (way, verb) => {
    activity.say("");
    activity.say(`${verb} ${editor.work.travel(way)}.`);
  };
  return {
    actions: { undo: () => travel(-1, "Undid"), redo: () => travel(1, "Redid") },
    refresh() {
      editor.parts.undo.disabled = !editor.work.canTravel(-1);
      editor.parts.redo.disabled = !editor.work.canTravel(1);
    },
  };
}
