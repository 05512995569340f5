// The page's header: starts the workspace, switches tabs, and shows the notice that kernels are compiling.

import { limits } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { all, partsOf } from "./dom.js";
import { watchMenus } from "./menus.js";

const POLL = 1000; // milliseconds

/** @param {string} tab */
export function showTab(tab) {
  all(document, `[role=tab][aria-controls="${tab}"]`)[0]?.click();
}

/** @param {HTMLElement} root */
export function header(root) {
  Object.assign(limits, JSON.parse(`${root.dataset.limits}`));
  watchMenus();
  watchCompiling(partsOf(root).compiling);
  workspace.start();
}

/**
 * After an install, say that the workers are compiling, for as long as they are.
 * @param {HTMLElement} notice
 */
async function watchCompiling(notice) {
  const health = await fetch("health")
    .then((answer) => answer.json())
    .catch(() => null);
  notice.hidden = !health?.compiling;
  if (health && (health.compiling || !health.ready)) setTimeout(() => watchCompiling(notice), POLL);
}
