// A rectangle is dragged, or placed with the arrow keys.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
import { rectangle as pathOf } from "../document/geometry.js";
import { ARROWS, withKeys } from "../views/keyboard.js";
import { covers, rounded } from "./tracing.js";

const STEP = 8; // screen pixels for an arrow key
const FIRST_SIDE = 96; // screen pixels

/** @type {import("../views/toolbox.js").Tool} */
export const rectangle = {
  name: "rectangle",
  label: "Rectangle",
  word: "Box",
  key: "r",
  icon: "M4 8V5h3M10 5h4M17 5h3v3M20 11v2M20 16v3h-3M14 19h-4M7 19H4v-3M4 13v-2",
  tabs: ["retouch", "evaluate", "compare"],
  start(editor, active) {
    const { stage } = editor;
    /** @type {Box | null} */
    let box = null;

    /** @param {Box | null} next */
    function show(next) {
      box = next;
      stage.trace(box && pathOf(box), editor.colours[editor.sheet]);
    }

    function place() {
      const path = box && pathOf(box);
      show(null);
      if (path && covers(editor, path)) editor.stroke(path);
    }

    /** @type {(direction: Point, resizes: boolean) => void} */
    function nudge(direction, resizes) {
      const { scale, centre, width, height, seen } = stage.viewport;
      const [step, half] = [STEP, FIRST_SIDE / 2].map((length) => Math.ceil(length / scale));
      const [x, y] = centre.map(Math.round);
      const next = /** @type {Box} */ (box ? [...box] : [x - half, y - half, x + half, y + half]);
      for (const [axis, size] of box ? [width, height].entries() : []) {
        const [low, high] = [next[axis], next[axis + 2]];
        const shift = resizes ? 0 : Math.max(1 - high, Math.min(direction[axis] * step, size - 1 - low));
        next[axis] = low + shift;
        next[axis + 2] = resizes ? Math.max(high + direction[axis] * step, low + 1) : high + shift;
      }
      const beyond = [0, 1].map(
        (axis) => Math.min(next[axis] - seen[axis], 0) || Math.max(next[axis + 2] - seen[axis + 2], 0),
      );
      stage.viewport.panBy(beyond.map((length) => -length * scale));
      editor.parts.stage.focus({ preventScroll: true });
      show(next);
    }

    return {
      keys: { "R, arrows": "Move a rectangle; with Shift, resize it; Enter places it" },
      hint: () =>
        box
          ? withKeys("Arrows move it, Shift and arrows resize it, and Enter places it.")
          : `Drag a rectangle${withKeys(", or press an arrow key")}.`,
      chosen: () => show(null),
      refresh: () => box && !active() && show(null),
      drag(start) {
        const span = (/** @type {Point} */ point) => show([...rounded(start), ...rounded(point)]);
        return {
          move: span,
          abort: () => show(null),
          end(point) {
            span(point);
            place();
          },
        };
      },
      key(name) {
        const direction = ARROWS[name.replace("shift+", "")];
        if (direction && editor.session.photo) nudge(direction, name.startsWith("shift+"));
        else if (box && name === "enter") place();
        else if (box && name === "escape") show(null);
        else return false;
        return true;
      },
    };
  },
};
