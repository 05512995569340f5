// Hands each key to the feature that takes it, or else to the button with that data-key; and lists them all.

/** @import {Point} from "../document/state.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { ask } from "./dialogs.js";
import { all, element, within } from "./dom.js";
import { closeMenus } from "./menus.js";

/** @type {Record<string, Point>} */
export const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };

/** Whether the pointer is a finger, and so there is probably no keyboard. */
export const isTouch = () => matchMedia("(pointer: coarse)").matches;

/**
 * Words of a hint that name keys, or none where there are no keys.
 * @type {(words: string) => string}
 */
export const withKeys = (words) => (isTouch() ? "" : words);

/** Whether the focus came by the Tab key. Only then is Enter a button's: otherwise it fills or runs. */
let tabbed = false;
addEventListener(
  "keydown",
  ({ key }) => {
    tabbed ||= key === "Tab";
  },
  { capture: true },
);
addEventListener(
  "pointerdown",
  () => {
    tabbed = false;
  },
  { capture: true },
);

/**
 * Shift is named only where it does not choose the character.
 * @type {(event: KeyboardEvent) => string}
 */
function nameOf({ key, ctrlKey, metaKey, shiftKey }) {
  const control = ctrlKey || metaKey;
  return `${control ? "ctrl+" : ""}${shiftKey && (control || key.length > 1) ? "shift+" : ""}${key.toLowerCase()}`;
}

/**
 * Controls keep the keys that work them.
 * @type {(event: KeyboardEvent, name: string) => boolean}
 */
function belongsToControl(event, name) {
  if (name === "ctrl+s") return false;
  if (name === "enter") return tabbed && Boolean(within(event, "button, summary, a"));
  if (name === "ctrl+c" && getSelection()?.toString()) return true;
  if (within(event, "textarea, input:not([type=range], [type=checkbox])")) return true;
  if (within(event, "select")) return !name.startsWith("ctrl+");
  if (name === " ") return Boolean(within(event, "button, summary, a, [type=checkbox]"));
  return /arrow|page/.test(name) && Boolean(within(event, "input, [role=slider], [role=tab]"));
}

/** @type {(name: string) => string} */
export const describeKey = (name) => name.replace(/\b[a-z]|(?<=page)[a-z]/g, (letter) => letter.toUpperCase());

/** @type {(editor: Editor) => Feature} */
export function keyboard(editor) {
  const buttons = () => all(editor.root, "[data-key]:not([data-key=''])");

  document.addEventListener("keydown", (event) => {
    // Some layouts need AltGr for a bracket.
    const alt = event.altKey && !event.getModifierState("AltGraph");
    if (!editor.shown || !event.key || alt || document.querySelector("dialog[open]")) return;
    const name = nameOf(event);
    if (name === "escape" && (closeMenus() || editor.stage.viewport.cancelDrag())) return;
    if (belongsToControl(event, name)) return;
    if (!editor.first((feature) => feature.key?.(name, event))) {
      const button = buttons().find(({ dataset }) => dataset.key?.split(" ").includes(name));
      if (!button) return;
      button.click();
    }
    event.preventDefault();
    editor.refresh();
  });
  /** @type {(key: string) => void} */
  const release = (key) => editor.each((feature) => feature.keyUp?.(key));
  document.addEventListener("keyup", (event) => release(`${event.key}`.toLowerCase()));
  addEventListener("blur", () => [" ", "o"].map(release));

  function list() {
    const label = (/** @type {HTMLElement} */ button) =>
      button.ariaLabel ?? button.closest("label, button")?.textContent ?? "";
    const rows = [
      ...buttons().map((button) => [describeKey(`${button.dataset.key}`.split(" ")[0]), label(button)]),
      ...editor.features.flatMap((feature) => Object.entries(feature.keys ?? {})),
    ];
    const lines = rows.map(([key, does]) => element("div", {}, element("kbd", {}, key), does));
    ask("Keys", element("div", { className: "keys" }, ...lines), [], "Close");
  }
  return { actions: { keys: list } };
}
