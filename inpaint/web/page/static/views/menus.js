// The toolbars' menus close at a press elsewhere. On the picture, that press does nothing more.

import { all, within } from "./dom.js";

/**
 * Returns whether any was open.
 * @param {Element | null} [but]
 */
export function closeMenus(but) {
  const open = all(document, ".menu[open]").filter((menu) => menu !== but);
  for (const menu of open) menu.removeAttribute("open");
  return open.length > 0;
}

export function watchMenus() {
  const press = (/** @type {Event} */ event) => {
    if (closeMenus(within(event, ".menu")) && within(event, ".stage")) event.stopPropagation();
  };
  document.addEventListener("pointerdown", press, { capture: true });
  document.addEventListener("click", (event) =>
    closeMenus(within(event, "[data-closes]") ? null : within(event, ".menu")),
  );
}
