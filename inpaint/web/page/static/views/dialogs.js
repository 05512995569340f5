// Modal dialogs.

import { button, element } from "./dom.js";

/**
 * Resolves to the answer that was chosen, or to "" for none.
 * @param {string} title
 * @param {Node | string} body
 * @param {string[]} answers The first is highlighted, if the dialog `recommends` one.
 * @returns {Promise<string>}
 */
export function ask(title, body, answers, refusal = "Cancel", recommends = true) {
  const dialog = /** @type {HTMLDialogElement} */ (element("dialog", { className: "editor", ariaLabel: title }));
  const choice = (/** @type {string} */ label, /** @type {number} */ place) => {
    const answer = answers[place] ?? "";
    return button(
      { className: recommends && answer && !place ? "plain primary" : "plain", onclick: () => dialog.close(answer) },
      label,
    );
  };
  const line = element("div", { className: "line answers" }, ...[...answers, refusal].map(choice));
  dialog.append(element("div", {}, element("h2", {}, title), element("div", { className: "body" }, body), line));
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close(""));
  document.querySelector(".masthead")?.parentElement?.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement} */ (line.lastElementChild).focus({ preventScroll: true });
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}
