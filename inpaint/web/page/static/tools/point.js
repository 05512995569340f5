// Point at damage: under a rough stroke, the damage alone is mended.

import { addMarks, marksAnything } from "../document/state.js";
import { addStep } from "../document/steps.js";
import { setting } from "../views/controls.js";
import { mannerOf } from "../views/filling.js";
import { brushRadius, trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const point = {
  name: "point",
  label: "Point at damage",
  key: "g",
  icon: "M4 20l4-7 4 2 3-7 5-4M3 13l5-6 4 1 2-4M11 21l5-3 1-5 4-3",
  tabs: ["repair"],
  cursor: "ring",
  start(editor) {
    /** @type {(path: import("../document/state.js").Path) => unknown} */
    const mend = (path, { session } = editor) =>
      editor.run("Looking under the stroke…", async (watch) => {
        const sensitivity = Number(setting(editor, "repair.sensitivity"));
        const job = { changes: await session.settled(), stroke: { strokes: [path] }, sensitivity };
        const layer = await session.call("point-damage", job, watch);
        if (!layer.pixels)
          throw new Error("No damage shows under the stroke. Raise the sensitivity, or use the brush.");
        // Among other marks it waits for the button, as they do.
        session.work.commit("pointing at damage", (state) =>
          marksAnything(state.marks.repair)
            ? addMarks(state, "repair", { layer })
            : addStep(state, "repair", [{ layer }], mannerOf(editor)),
        );
      });
    return {
      hint: () => "Draw roughly along damage that is left. Only the damage under the stroke is mended.",
      drag: (start) => trace(editor, { points: [start], radius: brushRadius(editor) }, mend),
    };
  },
};
