// The Repair tab: search once, let the user choose among what was found, and fill that.

/** @import {State} from "../../document/state.js" */
/** @import {Feature} from "../editor.js" */
import { adjusted, found, repaired, suggested } from "../../document/damage.js";
import { addJob, amendJob, jobsOf, withJob } from "../../document/jobs.js";
import { fillMarks } from "../../document/steps.js";
import { activity } from "../../remote/activity.js";
import { NO_PICTURE } from "../../remote/session.js";
import { beforeAfter } from "../before-after.js";
import { setting } from "../controls.js";
import { counted } from "../dom.js";
import { downloads } from "../downloads.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { filling, fillSettingsOf, hasUnfilledMarks } from "../filling.js";

const SUGGESTED = "rgb(0 90 255)"; // It stands out on a yellowed print, and from the pink.

/** @type {(editor: Editor) => Feature} */
function repairing(editor) {
  const { parts } = editor;
  const sensitivity = (state = editor.state) => Number(setting(editor, "repair.sensitivity", state));
  const suggestedPixels = (shape = suggested(editor.state)) =>
    (shape && editor.session.requests.shown(shape)?.pixels) || 0;

  /** @type {(state: State, more: object) => State} */
  const withSearch = (state, more) =>
    addJob(state, {
      kind: "search",
      scratches: setting(editor, "repair.scratches", state),
      sensitivity: sensitivity(state),
      ...more,
    });

  /** @type {unknown} The picture whose suggestions are shown although it has been repaired. */
  let suggesting = null;
  const showsSuggested = () => Boolean(found(editor.state)) || suggesting === editor.session;

  /** @param {boolean} repairs */
  function search(repairs) {
    const { session, work, state } = editor;
    const [pending] = jobsOf(state, "search");
    if (!session.photo) return activity.showError(NO_PICTURE);
    if (repairs) suggesting = null;
    if (pending) return repairs && amendJob(work, pending.id, { repairs });
    if (repairs && hasUnfilledMarks(session, "repair"))
      return work.commit("the repair", (now) => fillMarks(now, "repair", fillSettingsOf(session, "repair")));
    // A second press of Repair, while the first is still at work, asks for nothing more.
    if (repairs && work.version.waiting.some((step) => step === repaired(state))) return;
    work.commit("the search", (now) => withSearch(now, { repairs }));
  }

  return {
    actions: {
      find: () => search(false),
      fill: () => search(true),
      accept: () =>
        editor.work.commit("adding all suggestions", (state) =>
          adjusted(state, (selection) => ({ ...selection, accepted: true })),
        ),
      suggest() {
        suggesting = showsSuggested() ? null : editor.session;
      },
    },
    scene(scene) {
      const shape = showsSuggested() && suggested(editor.state);
      return shape ? { ...scene, marks: [{ shapes: [shape], colour: SUGGESTED }, ...(scene.marks ?? [])] } : scene;
    },
    adjust(state, name) {
      const [pending] = jobsOf(state, "search");
      if (name === "repair.sensitivity") {
        const level = { sensitivity: sensitivity(state) };
        return adjusted(pending ? withJob(state, pending.id, level) : state, (selection) => ({
          ...selection,
          ...level,
        }));
      }
      if (name !== "repair.scratches" || !(pending || suggested(state))) return state;
      const others = { ...state, jobs: state.jobs.filter((job) => job !== pending) };
      return withSearch(others, { again: pending ? pending.again : true, repairs: pending?.repairs });
    },
    hint() {
      const shape = found(editor.state);
      const layer = shape && editor.session.requests.shown(shape);
      const more = suggestedPixels() && showsSuggested() ? " Blue may be damage too: click a spot to add it." : "";
      if (!layer) return more.trim() || (repaired(editor.state) && "Click a repaired spot to restore it.");
      return layer.pixels
        ? `Found ${counted(layer.pixels, "damaged pixel")}. Click a spot to leave it as it is.${more}`
        : `No definite damage was found.${more || " Raise the sensitivity, or use the scratch brush."}`;
    },
    refresh() {
      parts.fill.disabled = !editor.session.photo;
      parts.accept.disabled = !suggestedPixels() || suggested(editor.state)?.ask?.job.accepted;
      parts.suggest.disabled = !suggestedPixels() || Boolean(found(editor.state));
      parts.suggest.checked = Boolean(suggestedPixels()) && showsSuggested();
      parts.level.value = sensitivity();
    },
  };
}

/** @param {HTMLElement} root */
export const repair = (root) =>
  new Editor("repair", root, ["repair"], [repairing, filling, beforeAfter, downloads(), ...COMMON]);
