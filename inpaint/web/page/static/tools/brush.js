// The Brush tool: paints the mask.

import { brushRadius, trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const brush = {
  name: "brush",
  label: "Brush",
  key: "b",
  icon: "M20 4 10 13l2 2zM9 15c-4 0-2 4-5 5 5 1 8-1 7-4",
  cursor: "ring",
  start: (editor) => ({
    drag: (point) => trace(editor, { points: [point], radius: brushRadius(editor) }, (path) => editor.stroke(path)),
  }),
};
