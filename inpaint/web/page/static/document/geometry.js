// Bounding boxes and overlap tests for brush strokes and polygons.

/** @import {Path, Point} from "./state.js" */
/** @typedef {[left: number, top: number, right: number, bottom: number]} Box */

/** @type {(boxes: Box[]) => Box} */
export const around = (boxes) =>
  boxes.reduce(
    (all, box) => [
      Math.min(all[0], box[0]),
      Math.min(all[1], box[1]),
      Math.max(all[2], box[2]),
      Math.max(all[3], box[3]),
    ],
    [Infinity, Infinity, -Infinity, -Infinity],
  );

/** @type {(path: Path) => Box} */
export function boxOf({ points, radius }) {
  const reach = radius ?? 0;
  return around(points.map(([x, y]) => [x - reach, y - reach, x + reach, y + reach]));
}

/**
 * The shorter side of what two boxes share. It is negative if they are apart.
 * @type {(first: Box, second: Box) => number}
 */
export const common = (first, second) =>
  Math.min(...[0, 1].map((axis) => Math.min(first[axis + 2], second[axis + 2]) - Math.max(first[axis], second[axis])));

/** @type {(box: Box) => Path} */
export const rectangle = ([left, top, right, bottom]) => ({
  points: [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ],
  radius: null,
});

/** @type {(first: Path, second: Path) => boolean} */
export function overlap(first, second) {
  if (common(boxOf(first), boxOf(second)) < 0) return false;
  if (encloses(first, second.points[0]) || encloses(second, first.points[0])) return true;
  const reach = (first.radius ?? 0) + (second.radius ?? 0);
  const others = segments(second);
  return segments(first).some((segment) => others.some((other) => gap(segment, other) <= reach));
}

/** @typedef {[Point, Point]} Segment */

/** @type {(path: Path) => Segment[]} */
const segments = ({ points, radius }) =>
  points.map((point, place) => [point, points[place + 1] ?? (radius ? point : points[0])]);

/** @type {(segment: Segment, point: Point) => number} */
const side = ([[x, y], [endX, endY]], point) => Math.sign((endX - x) * (point[1] - y) - (endY - y) * (point[0] - x));

/** @type {(path: Path, point: Point) => boolean} */
function encloses(path, point) {
  const crossed = path.radius
    ? []
    : segments(path).filter(([start, end]) => start[1] <= point[1] !== end[1] <= point[1]);
  return crossed.reduce((turns, segment) => turns + side(segment, point), 0) !== 0;
}

/** @type {(first: Segment, second: Segment) => number} */
function gap(first, second) {
  const parts = (/** @type {Segment} */ segment, /** @type {Segment} */ other) =>
    side(segment, other[0]) * side(segment, other[1]) < 0;
  if (parts(first, second) && parts(second, first)) return 0;
  return Math.min(
    distance(first, second[0]),
    distance(first, second[1]),
    distance(second, first[0]),
    distance(second, first[1]),
  );
}

/** @type {(segment: Segment, point: Point) => number} */
function distance([[x, y], [endX, endY]], point) {
  const [run, rise, across, down] = [endX - x, endY - y, point[0] - x, point[1] - y];
  const share = Math.max(0, Math.min((across * run + down * rise) / (run ** 2 + rise ** 2) || 0, 1));
  return Math.hypot(across - share * run, down - share * rise);
}
