// The Exclude from sampling tool: paints areas that fills must not copy from.

import { addMarks } from "../document/state.js";
import { withoutCopies } from "../jobs/avoid.js";
import { brushRadius, trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const avoid = {
  name: "avoid",
  label: "Exclude from sampling",
  word: "Exclude",
  key: "n",
  icon: "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18M5.6 5.6l12.8 12.8",
  tabs: ["retouch"],
  cursor: "ring",
  start: (editor) => ({
    hint: () => "Paint what must not be repeated. A fill that copied it is made again.",
    drag: (point) =>
      trace(
        editor,
        { points: [point], radius: brushRadius(editor) },
        (path) => editor.work.commit("a blue mark", (state) => withoutCopies(addMarks(state, "avoided", path))),
        editor.colours.avoided,
      ),
  }),
};
