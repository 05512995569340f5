// The drag handler that records a path, shared by the painting tools.

/** @import {Path, Point} from "../document/state.js" */
/** @import {Editor} from "../views/editor.js" */
/** @import {Drag} from "../views/viewport.js" */
import { boxOf, common } from "../document/geometry.js";

const MIN_RADIUS = 0.71; // pixels; a dab always reaches the centre of one

/** @type {(point: Point) => Point} */
export const rounded = ([x, y]) => [Math.round(x * 100) / 100, Math.round(y * 100) / 100];

/**
 * The brush's size is on the screen, so zooming in makes it finer.
 * @type {(editor: Editor) => number}
 */
export const brushRadius = ({ parts, stage }) => Math.max(parts.size.value / 2 / stage.viewport.scale, MIN_RADIUS);

/**
 * A click with the lasso, or a stroke beside the picture, marks nothing.
 * @type {(editor: Editor, path: Path) => boolean}
 */
export const covers = ({ stage: { viewport } }, path) =>
  common(boxOf(path), [0, 0, viewport.width, viewport.height]) >= 1;

/**
 * @param {Editor} editor
 * @param {Path} path It has its first point.
 * @param {(path: Path) => void} done
 * @returns {Drag}
 */
export function trace(editor, path, done, colour = editor.colours[editor.sheet]) {
  const { stage } = editor;
  const points = path.points.map(rounded);
  const traced = { ...path, points };
  /** @type {(point: Point, spacing: number) => void} */
  const extend = (point, spacing) => {
    const [x, y] = points[points.length - 1];
    if (Math.hypot(point[0] - x, point[1] - y) >= spacing) points.push(rounded(point));
    stage.trace(traced, colour);
  };
  stage.trace(traced, colour);
  return {
    move: (point) => extend(point, Math.max((path.radius ?? 0) / 6, 1 / stage.viewport.scale)),
    abort: () => stage.trace(null),
    end(point) {
      extend(point, 0.1);
      stage.trace(null);
      if (covers(editor, traced)) done(traced);
    },
  };
}
