// The Scratch brush: repairs only the damage that is detected under a rough stroke.

import { addJob } from "../document/jobs.js";
import { setting } from "../views/controls.js";
import { brushRadius, trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const point = {
  name: "point",
  label: "Scratch brush",
  word: "Scratch",
  key: "g",
  icon: "M4 20l4-7 4 2 3-7 5-4M3 13l5-6 4 1 2-4M11 21l5-3 1-5 4-3",
  tabs: ["repair"],
  cursor: "ring",
  start(editor) {
    /** @type {(path: import("../document/state.js").Path) => void} */
    function mend(path) {
      const job = { kind: "point", path, sensitivity: Number(setting(editor, "repair.sensitivity")) };
      editor.work.commit("the scratch brush", (state) => addJob(state, job));
    }
    return {
      hint: () => "Draw roughly along damage that is left. Only the damage under the stroke is repaired.",
      drag: (start) => trace(editor, { points: [start], radius: brushRadius(editor) }, mend),
    };
  },
};
