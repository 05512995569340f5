// The buttons that download a model's weights. Each shows while the weights are absent, and only the owner can use it.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { call } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { all } from "./dom.js";

/**
 * An offer for a tool to put among its controls.
 * @type {(editor: Editor, model: string) => HTMLElement}
 */
export const offerOf = (editor, model) =>
  /** @type {HTMLElement} */ (editor.parts.weights.content.querySelector(`[data-weights="${model}"]`).cloneNode(true));

/** @type {(editor: Editor) => Feature} */
export function weights(editor) {
  editor.parts.chooser?.addEventListener("focusin", () => workspace.listAbsent());
  return {
    actions: {
      async fetch({ dataset: { model } }) {
        const fetched = await editor.run(
          "Downloading the network…",
          (monitor) => call(`networks/${model}`, {}, monitor),
          {
            kind: model,
            session: undefined,
          },
        );
        if (fetched) activity.showNote(`${model} is ready.`);
        await workspace.listAbsent();
      },
    },
    refresh() {
      for (const offer of all(editor.root, "[data-weights]"))
        offer.hidden = !workspace.absent.includes(`${offer.dataset.weights}`);
      for (const part of all(editor.root, "[data-owner]"))
        part.hidden = part.dataset.owner !== `${workspace.recent.owner}`;
    },
  };
}
