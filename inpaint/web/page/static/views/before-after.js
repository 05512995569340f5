// Before and after: shows the original while a button is held, or in a split view.

/** @import {Editor, Feature} from "./editor.js" */
import { workspace } from "../remote/workspace.js";

const STEP = 0.05; // of the stage, for an arrow key

/** @type {(editor: Editor) => Feature} */
export function beforeAfter(editor) {
  const { parts } = editor;
  const { viewport } = editor.stage;
  const splitting = () => Boolean(workspace.preferences.splitting);
  const split = () => workspace.preferences.split ?? 0.5;
  const moveSplit = (/** @type {number} */ share) => workspace.prefer({ split: Math.max(0.01, Math.min(share, 0.99)) });

  let peeking = false;
  /** @param {boolean} down */
  function peek(down) {
    if (peeking === down) return;
    peeking = down;
    editor.refresh();
  }
  const press = (/** @type {KeyboardEvent} */ event) => [undefined, " ", "Enter"].includes(event.key) && peek(true);
  for (const type of ["pointerdown", "keydown"]) parts.original.addEventListener(type, press);
  for (const type of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"]) {
    parts.original.addEventListener(type, () => peek(false));
  }
  parts.original.addEventListener("contextmenu", (/** @type {Event} */ event) => event.preventDefault()); // a long touch
  parts.handle.addEventListener("keydown", (/** @type {KeyboardEvent} */ { key }) => {
    const step = { ArrowLeft: -STEP, ArrowRight: STEP }[key];
    if (step) moveSplit(split() + step);
  });

  return {
    actions: { split: () => workspace.prefer({ splitting: !splitting() }) },
    keys: { "Hold O": "See the original" },
    key(name) {
      if (name === "o") peek(true);
      return name === "o";
    },
    keyUp: (key) => key === "o" && peek(false),
    drag(_, event) {
      if (!parts.handle.contains(event.target)) return null;
      return { move: ([x]) => moveSplit((viewport.origin[0] + x * viewport.scale) / parts.stage.clientWidth) };
    },
    scene: (scene) => (peeking ? { changes: scene.changes, split: 1 } : { ...scene, split: splitting() ? split() : 0 }),
    refresh() {
      parts.original.ariaPressed = peeking;
      parts.split.ariaPressed = splitting();
      parts.handle.ariaValueNow = Math.round(split() * 100);
      parts.stage.dataset.showing = peeking ? "original" : splitting() ? "split" : "result";
      parts.stage.style.setProperty("--split", `${split() * 100}%`);
    },
  };
}
