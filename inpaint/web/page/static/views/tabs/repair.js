// The Repair tab: search once, let the user choose among what was found, and fill that.

/** @import {Watch} from "../../remote/activity.js" */
/** @import {Session} from "../../remote/session.js" */
/** @import {Feature} from "../editor.js" */
import { found, reopened, suggested, withFound } from "../../document/damage.js";
import { marksAnything } from "../../document/state.js";
import { fillMarks } from "../../document/steps.js";
import { beforeAfter } from "../before-after.js";
import { setting } from "../controls.js";
import { counted } from "../dom.js";
import { downloads } from "../downloads.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { filling, mannerOf } from "../filling.js";

const SUGGESTED = "rgb(255 200 0)";

/** @type {(editor: Editor) => Feature} */
function repairing(editor) {
  const { parts } = editor;
  const sensitivity = (state = editor.state) => Number(setting(editor, "repair.sensitivity", state));
  const doubtful = (shape = suggested(editor.state)) => (shape && editor.session.asks.shown(shape)?.pixels) || 0;

  /**
   * Returns whether anything was found.
   * @type {(session: Session, watch: Watch) => Promise<boolean>}
   */
  async function find(session, watch) {
    const { work } = session;
    const job = { changes: await session.settled(), scratches: setting(editor, "repair.scratches", work.state) };
    const search = await session.call("find-damage", job, watch);
    work.commit("the search", (state) =>
      withFound(state, (taking) => ({ ...taking, search, sensitivity: sensitivity(state) })),
    );
    const ask = found(work.state)?.ask;
    return Boolean(ask && (await session.asks.answer(ask)).taken.pixels);
  }

  /** @type {(repairs: boolean) => unknown} */
  const search = (repairs, { session } = editor) =>
    editor.run(
      "Looking for damage…",
      async (watch) => {
        const marked = repairs && marksAnything(session.work.state.marks.repair);
        if ((marked || (await find(session, watch))) && repairs) {
          session.work.commit("the repair", (state) => fillMarks(state, "repair", mannerOf(editor)));
        }
      },
      { kind: "search" },
    );

  // The document hears of it first, as its listener is on the way up to the tab's root.
  document.addEventListener(
    "input",
    (event) => event.target === parts.scratches && found(editor.state) && search(false),
  );

  return {
    actions: {
      find: () => search(false),
      fill: () => search(true),
      accept: () =>
        editor.work.commit("taking all suggestions", (state) =>
          withFound(reopened(state), (taking) => ({
            ...taking,
            accepted: true,
            clicks: taking.accepted ? [] : taking.clicks,
          })),
        ),
    },
    scene(scene) {
      const shape = suggested(editor.state);
      return shape ? { ...scene, marks: [{ shapes: [shape], colour: SUGGESTED }, ...(scene.marks ?? [])] } : scene;
    },
    adjust(state, name) {
      const open = name.startsWith("repair.") ? reopened(state) : state;
      return found(open) ? withFound(open, (taking) => ({ ...taking, sensitivity: sensitivity(open) })) : state;
    },
    hint() {
      const shape = found(editor.state);
      const layer = shape && editor.session.asks.shown(shape);
      const more = doubtful() ? " Yellow may be damage too: click a piece to take it." : "";
      if (!layer) return more.trim() || undefined;
      return layer.pixels
        ? `Found ${counted(layer.pixels, "damaged pixel")}. Click a piece to spare it.${more}`
        : `No sure damage was found.${more || " Raise the sensitivity, or point at it."}`;
    },
    refresh() {
      parts.fill.disabled = !editor.session.photo;
      parts.accept.disabled = !doubtful();
      parts.level.value = sensitivity();
    },
  };
}

/** @param {HTMLElement} root */
export const repair = (root) =>
  new Editor("repair", root, ["repair"], [repairing, filling, beforeAfter, downloads(), ...COMMON]);
