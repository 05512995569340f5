// A tab's toolbar: the tools' buttons and controls, and dispatch of input to the active tool.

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
 * @property {(editor: Editor, active: () => boolean) => ToolInstance} start Is called once on each tab.
 */

/**
 * A started tool. Its `drag`, `tap`, `key` and `hint` count while it is active; the rest of a feature always does.
 * @typedef {Feature & {controls?: HTMLElement, chosen?: () => void}} ToolInstance `controls` show while it is active.
 */

const RESIZE = { "[": 0.85, "]": 1.15 };

/** @type {(editor: Editor, offered?: Tool[]) => Feature} */
export function toolbox(editor, offered = TOOLS) {
  const { parts, tab } = editor;
  const tools = offered.filter((tool) => tool.tabs?.includes(tab) ?? true);
  // Where the page is longer than the screen, a finger scrolls it until a tool is picked.
  const scrolls = isTouch() && !editor.root.classList.contains("filling");
  const usual = scrolls ? "move" : parts.tools.dataset.first;
  const placeOf = (/** @type {string} */ name) => tools.findIndex((tool) => tool.name === name);
  const active = () => [workspace.preferences[`${tab}.tool`], usual].map(placeOf).find((place) => place >= 0) ?? 0;
  const instances = tools.map((tool, place) => tool.start(editor, () => active() === place));
  const buttons = tools.map(({ name, label, word = label, key, icon: path }) => {
    const dataset = { action: "tool", tool: name, key };
    return button(
      { dataset, ariaLabel: label, title: `${label} (${key.toUpperCase()})` },
      icon(path),
      element("span", { className: "caption" }, word),
    );
  });
  parts.tools.append(...buttons);
  parts.toolControls.append(...instances.flatMap((each) => each.controls ?? []));
  parts.stage.addEventListener("pointermove", (/** @type {PointerEvent} */ event) => {
    const [x, y] = editor.stage.viewport.inStage(event);
    parts.ring.style.translate = `${x}px ${y}px`;
  });

  let panning = false;
  /** @type {unknown[]} */
  let announced = [];
  return {
    actions: {
      ...Object.assign({}, ...instances.map((each) => each.actions)),
      tool({ dataset }) {
        activity.showNote("");
        announced = [];
        workspace.prefer({ [`${tab}.tool`]: dataset.tool });
      },
    },
    keys: Object.assign({ "[ and ]": "Change the brush", "Hold Space": "Move" }, ...instances.map((each) => each.keys)),
    drag: (point, event) => (panning ? null : instances[active()].drag?.(point, event)),
    tap: (point, event) => panning || instances[active()].tap?.(point, event),
    hint: () => instances[active()].hint?.(),
    draw: (painter) => instances.map((each) => each.draw?.(painter)),
    scene: (scene) => instances.reduce((next, each) => each.scene?.(next) ?? next, scene),
    adjust: (state, setting) => instances.reduce((next, each) => each.adjust?.(next, setting) ?? next, state),
    moved: () => instances.map((each) => each.moved?.()),
    key(name, event) {
      if (instances[active()].key?.(name, event)) return true;
      if (name === " ") panning = true;
      else if (name === "[" || name === "]") {
        parts.size.value = Math.round(parts.size.value * RESIZE[name] + Math.sign(RESIZE[name] - 1));
        workspace.prefer({ size: parts.size.value });
      } else return false;
      return true;
    },
    keyUp(key) {
      for (const each of instances) each.keyUp?.(key);
      if (key !== " " || !panning) return;
      panning = false;
      editor.refresh();
    },
    refresh() {
      const place = active();
      const cursor = panning ? "grab" : (tools[place].cursor ?? "crosshair");
      Object.assign(parts.stage.dataset, { using: tools[place].name, cursor });
      parts.stage.style.cursor = cursor === "ring" ? "crosshair" : cursor;
      parts.stage.style.setProperty("--brush", `${workspace.preferences.size ?? parts.size.value}px`);
      for (const [other, each] of instances.entries()) {
        buttons[other].ariaPressed = `${other === place}`;
        if (each.controls) each.controls.hidden = other !== place;
        each.refresh?.();
      }
      parts.toolControls.hidden = !instances[place].controls || !editor.session.photo;
      const now = [place, editor.session, editor.shown];
      if (now.every((value, index) => value === announced[index])) return;
      announced = now;
      if (editor.shown && editor.session.photo) instances[place].chosen?.();
    },
  };
}
