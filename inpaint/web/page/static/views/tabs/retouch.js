// The Retouch tab: a stroke is filled when it is released, unless strokes are being collected.

/** @import {Path, Shape} from "../../document/state.js" */
/** @import {Feature} from "../editor.js" */
import { overlap } from "../../document/geometry.js";
import { addMarks } from "../../document/state.js";
import { addStep, fillMarks } from "../../document/steps.js";
import { workspace } from "../../remote/workspace.js";
import { beforeAfter } from "../before-after.js";
import { downloads } from "../downloads.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { filling, fillSettingsOf } from "../filling.js";
import { chooser } from "../method-chooser.js";
import { shots } from "../shots.js";

const QUICK = 2500; // milliseconds from a stroke's fill to the start of the next, within which the two may be one object

/** @type {(path: Path, shapes: Shape[]) => boolean} */
const touches = (path, shapes) =>
  shapes.some((shape) => shape.points && !shape.erase && overlap(path, /** @type {Path} */ (shape)));

/** @type {(editor: Editor) => Feature} */
function retouching(editor) {
  /** The step that the last stroke made, and when its fill showed. */
  let last = { id: "", shown: 0 };
  let began = 0;
  editor.parts.stage.addEventListener("pointerdown", () => {
    began = performance.now();
  });
  editor.parts.stage.addEventListener("keydown", () => {
    began = performance.now();
  });

  return {
    actions: {
      fill: () =>
        editor.work.commit("a fill", (state) => fillMarks(state, "retouch", fillSettingsOf(editor.session, "retouch"))),
    },
    drawn(path) {
      const { work, marks, state } = editor;
      // Strokes over a loaded, grown or selected mask are corrections of it, and wait for the button too.
      if (workspace.preferences.collect || marks.some((shape) => !shape.points || shape.by)) return false;
      const quick = state.steps.at(-1)?.id === last.id && began - last.shown < QUICK;
      work.commit("a stroke", (before) =>
        touches(path, marks)
          ? fillMarks(addMarks(before, "retouch", path), "retouch", fillSettingsOf(editor.session, "retouch"))
          : addStep(
              before,
              "retouch",
              [path],
              fillSettingsOf(editor.session, "retouch"),
              quick && touches(path, work.version.hole),
            ),
      );
      last = { id: `${work.state.steps.at(-1)?.id}`, shown: Infinity };
      return true;
    },
    refresh() {
      if (!editor.work.version.pendingFill) last.shown = Math.min(last.shown, performance.now());
      editor.parts.fill.disabled = !editor.marked;
    },
  };
}

/** @param {HTMLElement} root */
export const retouch = (root) =>
  new Editor(
    "retouch",
    root,
    ["retouch", "avoided"],
    [retouching, filling, shots, beforeAfter, chooser, downloads(), ...COMMON],
  );
