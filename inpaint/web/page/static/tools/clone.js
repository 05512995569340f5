// The Patch tool: drag the outline of the mask, or of the last hole, to the area to copy from.

/** @import {Box} from "../document/geometry.js" */
/** @import {Path, Point, Shape} from "../document/state.js" */
import { around, boxOf, common } from "../document/geometry.js";
import { addFill, fillMarks } from "../document/steps.js";
import { ARROWS } from "../views/keyboard.js";
import { TAP } from "../views/viewport.js";

const STEP = 8; // screen pixels for an arrow key; with Shift, one pixel of the picture

/** @type {import("../views/toolbox.js").Tool} */
export const clone = {
  name: "clone",
  label: "Patch",
  key: "d",
  icon: "M9 9h11v11H9zM15 6V4h-2M10 4H8M4 6V4h1M4 9v2M4 14v1h2",
  tabs: ["retouch"],
  cursor: "move",
  start(editor, active) {
    /** @type {Point | null} From the hole to its source, while that is being chosen. */
    let shift = null;
    const hole = () => (editor.marked ? editor.marks : editor.work.version.hole);

    /** @returns {Point} Where the last hole was copied from, if it was. */
    function placed() {
      const step = editor.marked ? undefined : editor.state.steps.at(-1);
      const fill = step?.fills[step.shown];
      return fill?.method === "clone" ? [Number(fill.options.dx ?? 0), Number(fill.options.dy ?? 0)] : [0, 0];
    }

    /** @type {(shape: Shape) => Box[]} */
    function boxes(shape) {
      const layer = editor.session.requests.shown(shape);
      if (layer) return [[layer.left, layer.top, layer.left + layer.width, layer.top + layer.height]];
      return shape.points && !shape.erase ? [boxOf(/** @type {Path} */ (shape))] : [];
    }

    /** @param {number[] | null} next */
    function show(next) {
      shift = next && [Math.round(next[0]), Math.round(next[1])];
      editor.stage.redraw();
    }

    function copy() {
      const [dx, dy] = shift ?? placed();
      const moved = `${[dx, dy]}` !== `${placed()}` && (dx || dy);
      const fillSettings = { method: "clone", options: { dx: `${dx}`, dy: `${dy}` }, avoided: [], shunned: [] };
      show(null);
      if (moved)
        editor.work.commit("a copy", (state) =>
          editor.marked ? fillMarks(state, "retouch", fillSettings) : addFill(state, fillSettings),
        );
    }

    return {
      keys: { "D, arrows": "Move the place to copy from; Enter copies" },
      hint: () =>
        hole().length
          ? "Drag the outline to the place to copy from, or click that place."
          : "Brush over what should go first.",
      chosen: () => show(null),
      drag([x, y]) {
        if (!hole().length) return null;
        const box = around(hole().flatMap(boxes));
        const [lastX, lastY] = placed();
        const grips = (/** @type {Point} */ [dx, dy]) => common(box, [x - dx, y - dy, x - dx, y - dy]) >= 0;
        // A press beside both outlines brings the hole's middle there.
        /** @type {Point[]} */
        const known = [
          [lastX, lastY],
          [0, 0],
        ];
        const first = known.find(grips) ?? [x - (box[0] + box[2]) / 2, y - (box[1] + box[3]) / 2];
        const slip = TAP / editor.stage.viewport.scale;
        const move = (/** @type {Point} */ point) => show([first[0] + point[0] - x, first[1] + point[1] - y]);
        show(first);
        return {
          move,
          abort: () => show(null),
          end(point) {
            if (Math.hypot(point[0] - x, point[1] - y) > slip || !known.some(grips)) copy();
            show(null);
          },
        };
      },
      key(name) {
        const direction = ARROWS[name.replace("shift+", "")];
        const step = name.startsWith("shift+") ? 1 : Math.ceil(STEP / editor.stage.viewport.scale);
        if (direction && hole().length)
          show((shift ?? placed()).map((length, axis) => length + direction[axis] * step));
        else if (shift && name === "enter") copy();
        else if (shift && name === "escape") show(null);
        else return false;
        return true;
      },
      draw(painter) {
        if (!active() || !hole().length) return;
        const { changes, before } = editor.work.version;
        if (shift) painter.copy(hole(), editor.marked ? changes : before, shift);
        painter.outline(hole(), "white", shift ?? placed());
      },
    };
  },
};
