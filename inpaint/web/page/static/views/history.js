// Undo and redo.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";

/** @type {(editor: Editor) => Feature} */
export function history(editor) {
  /** @type {(direction: -1 | 1, verb: string) => void} */
  const undoOrRedo = (direction, verb) => {
    activity.showNote("");
    activity.showNote(`${verb} ${editor.work.undoOrRedo(direction)}.`);
  };
  return {
    actions: { undo: () => undoOrRedo(-1, "Undid"), redo: () => undoOrRedo(1, "Redid") },
    refresh() {
      editor.parts.undo.disabled = !editor.work.canUndoOrRedo(-1);
      editor.parts.redo.disabled = !editor.work.canUndoOrRedo(1);
    },
  };
}
