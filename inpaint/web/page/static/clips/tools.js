// The tools for a clip. Select and Text make tracks; the others are those for a picture.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
/** @import {Editor} from "../views/editor.js" */
/** @import {Tool} from "../views/toolbox.js" */
/** @import {Drag} from "../views/viewport.js" */
import { boxOf, rectangle as pathOf } from "../document/geometry.js";
import { addJob } from "../document/jobs.js";
import { brush } from "../tools/brush.js";
import { eraser } from "../tools/eraser.js";
import { lasso } from "../tools/lasso.js";
import { move } from "../tools/move.js";
import { rectangle } from "../tools/rectangle.js";
import { select } from "../tools/select.js";
import { text } from "../tools/text.js";
import { brushRadius, covers, trace } from "../tools/tracing.js";
import { button, element } from "../views/dom.js";
import { TAP } from "../views/viewport.js";
import { offerOf } from "../views/weights.js";
import { framesOf } from "./frames.js";

/** @type {(editor: Editor, did: string, route: string, request: object) => void} */
const askForTrack = ({ work }, did, route, request) =>
  work.commit(did, (state) => addJob(state, { kind: "clipTrack", route, request }));

/**
 * A drag that gives a box, or a point if it hardly moves.
 * @type {(editor: Editor, start: Point, done: (place: Box | Point) => void) => Drag}
 */
function dragBox(editor, start, done) {
  const { stage } = editor;
  return {
    move: (point) => stage.trace(pathOf(boxOf({ points: [start, point], radius: null })), "rgb(255 255 255 / 0.5)"),
    abort: () => stage.trace(null),
    end(point) {
      stage.trace(null);
      const [box, { scale, width, height }] = [boxOf({ points: [start, point], radius: null }), stage.viewport];
      if (Math.hypot(point[0] - start[0], point[1] - start[1]) * scale > TAP) {
        if (covers(editor, pathOf(box))) done(box);
      } else if (start[0] >= 0 && start[1] >= 0 && start[0] < width && start[1] < height) done(start);
    },
  };
}

/** @type {Tool} */
const follow = {
  ...select,
  start(editor) {
    const shadow = /** @type {HTMLInputElement} */ (element("input", { type: "checkbox", checked: true }));
    return {
      controls: element("div", {}, offerOf(editor, "sam"), element("label", {}, shadow, " With its shadow")),
      hint: () => "Drag a box around the object, on a frame that shows all of it. It is followed both ways.",
      drag: (start) =>
        dragBox(editor, start, (place) => {
          const frame = framesOf(editor.session).shown?.frame ?? 0;
          askForTrack(editor, "selecting an object", "clip-follow", { frame, place, shadow: shadow.checked });
        }),
    };
  },
};

/** @type {Tool} */
const subtitles = {
  ...text,
  start(editor) {
    const take = (/** @type {number[] | null} */ box) => askForTrack(editor, "taking text", "clip-subtitles", { box });
    return {
      controls: element(
        "div",
        {},
        button({ className: "plain", dataset: { action: "allText" } }, "Take all subtitles"),
      ),
      actions: { allText: () => take(null) },
      hint: () => "Drag a box around where the subtitles appear, or take all text that holds still.",
      drag: (start) => dragBox(editor, start, (place) => place.length === 4 && take(place)),
    };
  },
};

/** @type {Tool} It erases from tracks too, and only on the chosen frames. */
const rangedEraser = {
  ...eraser,
  start: (editor) => ({
    drag: (point) =>
      trace(editor, { points: [point], radius: brushRadius(editor), erase: true }, (path) => editor.stroke(path)),
  }),
};

export const CLIP_TOOLS = [follow, subtitles, brush, rectangle, lasso, rangedEraser, move];
