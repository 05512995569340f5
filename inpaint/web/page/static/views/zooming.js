// The zoom's buttons, and the arrow keys.

/** @import {Editor, Feature} from "./editor.js" */
import { ARROWS } from "./keyboard.js";

const STEP = 1.5;
const PAN = 80; // screen pixels for an arrow key

/** @type {(editor: Editor) => Feature} */
export function zooming({ parts, stage: { viewport } }) {
  return {
    actions: {
      closer: () => viewport.zoomBy(STEP),
      farther: () => viewport.zoomBy(1 / STEP),
      fit: () => viewport.fit(),
      actual: () => viewport.zoomBy(1 / viewport.scale),
    },
    keys: { Arrows: "Move the view" },
    key(name) {
      if (!(name in ARROWS) || viewport.zoom <= 1) return false;
      viewport.panBy(ARROWS[name].map((direction) => -direction * PAN));
      return true;
    },
    moved() {
      parts.fit.textContent = viewport.zoom === 1 ? "Fit" : `${Math.round(viewport.scale * 100)}%`;
    },
  };
}
