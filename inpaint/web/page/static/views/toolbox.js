// A tab's tools: their buttons and controls, and the one in the hand.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { workspace } from "../remote/workspace.js";
import { TOOLS } from "../tools/registry.js";
import { button, element, icon } from "./dom.js";
import { isTouch } from "./keyboard.js";

/**
 * @typedef {object} Tool
 * @property {string} name
 * @property {string} label
 * @property {string} [word] Its name under its icon on a phone, if the label is too long.
 * @property {string} key
 * @property {string} icon An SVG path in a square of 24.
 * @property {string[]} [tabs] By default, all.
 * @property {string} [cursor] Of CSS; or "ring", which is as large as the brush.
 * @property {(editor: Editor, held: () => boolean) => Hands} start Is called once on each tab.
 */

/**
 * A tool at work. Its `drag`, `tap`, `key` and `hint` count while it is held; the rest of a feature always does.
 * @typedef {Feature & {controls?: HTMLElement, chosen?: () => void}} Hands `controls` show while it is held.
 */

const RESIZE = { "[": 0.85, "]": 1.15 };

/** @type {(editor: Editor) => Feature} */
export function toolbox(editor) {
  const { parts, tab } = editor;
  const tools = TOOLS.filter((tool) => tool.tabs?.includes(tab) ?? true);
  // Where the page is longer than the screen, a finger scrolls it until a tool is picked.
  const scrolls = isTouch() && !editor.root.classList.contains("filling");
  const usual = scrolls ? "move" : parts.tools.dataset.first;
  const placeOf = (/** @type {string} */ name) => tools.findIndex((tool) => tool.name === name);
  const held = () => [workspace.preferences[`${tab}.tool`], usual].map(placeOf).find((place) => place >= 0) ?? 0;
  const hands = tools.map((tool, place) => tool.start(editor, () => held() === place));
  const buttons = tools.map(({ name, label, word = label, key, icon: path }) => {
    const dataset = { action: "tool", tool: name, key };
    return button(
      { dataset, ariaLabel: label, title: `${label} (${key.toUpperCase()})` },
      icon(path),
      element("span", { className: "caption" }, word),
    );
  });
  parts.tools.append(...buttons);
  parts.toolControls.append(...hands.flatMap((each) => each.controls ?? []));
  parts.stage.addEventListener("pointermove", (/** @type {PointerEvent} */ event) => {
    const [x, y] = editor.stage.viewport.inStage(event);
    parts.ring.style.translate = `${x}px ${y}px`;
  });

  let panning = false;
  /** @type {unknown[]} */
  let announced = [];
  return {
    actions: {
      ...Object.assign({}, ...hands.map((each) => each.actions)),
      tool({ dataset }) {
        activity.say("");
        announced = [];
        workspace.prefer({ [`${tab}.tool`]: dataset.tool });
      },
    },
    keys: Object.assign({ "[ and ]": "Change the brush", "Hold Space": "Move" }, ...hands.map((each) => each.keys)),
    drag: (point, event) => (panning ? null : hands[held()].drag?.(point, event)),
    tap: (point, event) => panning || hands[held()].tap?.(point, event),
    hint: () => hands[held()].hint?.(),
    draw: (painter) => hands.map((each) => each.draw?.(painter)),
    scene: (scene) => hands.reduce((next, each) => each.scene?.(next) ?? next, scene),
    adjust: (state, setting) => hands.reduce((next, each) => each.adjust?.(next, setting) ?? next, state),
    moved: () => hands.map((each) => each.moved?.()),
    key(name, event) {
      if (hands[held()].key?.(name, event)) return true;
      if (name === " ") panning = true;
      else if (name === "[" || name === "]") {
        parts.size.value = Math.round(parts.size.value * RESIZE[name] + Math.sign(RESIZE[name] - 1));
        workspace.prefer({ size: parts.size.value });
      } else return false;
      return true;
    },
    keyUp(key) {
      for (const each of hands) each.keyUp?.(key);
      if (key !== " " || !panning) return;
      panning = false;
      editor.refresh();
    },
    refresh() {
      const place = held();
      const cursor = panning ? "grab" : (tools[place].cursor ?? "crosshair");
      Object.assign(parts.stage.dataset, { using: tools[place].name, cursor });
      parts.stage.style.cursor = cursor === "ring" ? "crosshair" : cursor;
      parts.stage.style.setProperty("--brush", `${workspace.preferences.size ?? parts.size.value}px`);
      for (const [other, each] of hands.entries()) {
        buttons[other].ariaPressed = `${other === place}`;
        if (each.controls) each.controls.hidden = other !== place;
        each.refresh?.();
      }
      parts.toolControls.hidden = !hands[place].controls || !editor.session.photo;
      const now = [place, editor.session, editor.shown];
      if (now.every((value, index) => value === announced[index])) return;
      announced = now;
      if (editor.shown && editor.session.photo) hands[place].chosen?.();
    },
  };
}
