// The Eraser tool: erases from the mask and from the excluded areas.

/** @import {Path} from "../document/state.js" */
import { addMarks, marksAnything } from "../document/state.js";
import { brushRadius, trace } from "./tracing.js";

/** @type {import("../views/toolbox.js").Tool} */
export const eraser = {
  name: "eraser",
  label: "Eraser",
  key: "e",
  icon: "M14 4l7 7-9 9H7l-4-4zM8.5 10l7 7M12 20h9",
  cursor: "ring",
  start(editor) {
    /** @param {Path} path */
    function erase(path) {
      const marked = editor.sheets.filter((sheet) => marksAnything(editor.state.marks[sheet]));
      editor.work.commit("erasing", (state) => marked.reduce((next, sheet) => addMarks(next, sheet, path), state));
    }
    return { drag: (point) => trace(editor, { points: [point], radius: brushRadius(editor), erase: true }, erase) };
  },
};
