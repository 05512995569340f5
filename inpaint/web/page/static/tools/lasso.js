// The Lasso tool: adds a freehand polygon to the mask.

import { trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const lasso = {
  name: "lasso",
  label: "Lasso",
  key: "l",
  icon: "M7 15C1 12 3 4 12 4s12 10 2 11.5c-3 .5-5 .2-7-.5M7 15c3 2 1 5-2 6",
  start: (editor) => ({
    drag: (point) => trace(editor, { points: [point], radius: null }, (path) => editor.stroke(path)),
  }),
};
