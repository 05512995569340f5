// Shared by Evaluate and Compare: the mask generator's fields, the reference, and the case to run.

/** @import {Shape, State} from "../document/state.js" */
/** @import {Trial} from "../jobs/approval.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { caseOf, generated, RATIO_KINDS, recipeOf, triedChanges } from "../document/runs.js";
import { withMarks } from "../document/state.js";
import { activity } from "../remote/activity.js";
import { limits } from "../remote/server.js";
import { NO_PICTURE } from "../remote/session.js";
import { bandsOf, ENTRY_KINDS, marksEntries } from "./bands.js";
import { setting } from "./controls.js";
import { all, counted } from "./dom.js";
import { attach, pick } from "./files.js";

const FIELDS = ["kind", "percent", "seed", "per_entry"];

/** @type {(editor: Editor, kind: string) => boolean} */
const offersPerEntry = ({ session }, kind) =>
  !ENTRY_KINDS.includes(kind) && (!session.photo || bandsOf(session).channels > 1);

/**
 * The generated mask as the fields have it.
 * @type {(editor: Editor, state: State) => Shape}
 */
function maskOfFields(editor, state) {
  const [kind, percent, seed, ticked] = FIELDS.map((field) => setting(editor, `mask.${field}`, state));
  const recipe = { kind, percent: RATIO_KINDS.includes(kind) ? Number(percent) : 50, seed: Number(seed) };
  return generated(ticked && offersPerEntry(editor, kind) ? { ...recipe, per_entry: true } : recipe);
}

/**
 * Whether the data, or the mask that a run would have now, needs a method for tensors.
 * @type {(editor: Editor) => boolean}
 */
export const needsTensors = (editor) =>
  bandsOf(editor.session).tensor ||
  marksEntries(editor.session, editor.marked ? editor.marks : [maskOfFields(editor, editor.state)]);

/**
 * Put the generated mask in place. Strokes over an earlier one stay; any other mask makes way.
 * @type {(editor: Editor, state: State) => State}
 */
function withRecipe(editor, state) {
  const hole = state.marks.trial;
  return withMarks(state, "trial", [maskOfFields(editor, state), ...(recipeOf(hole) ? hole.slice(1) : [])]);
}

/**
 * Some methods on the case that the controls describe, with a generated mask if there is none. It needs a picture.
 * @type {(editor: Editor, methods: Trial["methods"]) => Trial | undefined}
 */
export function trialOf(editor, methods) {
  const { session, work } = editor;
  if (!session.photo) return void activity.showError(NO_PICTURE);
  if (!editor.marked) work.commit("generating the mask", (state) => withRecipe(editor, state));
  const pending = work.version.pendingFill && !work.state.settings["trial.original"];
  return /** @type {Trial} */ ({ ...caseOf(work), ...(pending && { changes: null }), methods });
}

/** @type {(editor: Editor) => Feature} */
export function trial(editor) {
  const { parts } = editor;

  /** @type {(role: string, files: File[]) => unknown} */
  const add = (role, files, { session, work } = editor) =>
    editor.run("Uploading…", async (monitor) => {
      const earlier = (state = work.state) => (role === "others" ? (state.attached.others ?? []) : []);
      if (role === "others" && 1 + earlier().length + files.length > limits.comparedPictures) {
        throw new Error(
          `This server compares at most ${counted(limits.comparedPictures, "picture")} (--max-compared-pictures).`,
        );
      }
      /** @type {import("../document/state.js").Attachment[]} */
      const added = [];
      for (const file of files) added.push(await attach(session, file, monitor, role));
      work.commit("adding a picture", (state) => ({
        ...state,
        attached: { ...state.attached, [role]: [...earlier(state), ...added] },
      }));
    });

  return {
    actions: {
      generate: () => editor.work.commit("generating the mask", (state) => withRecipe(editor, state)),
      attach: ({ dataset: { role = "" } }) => pick(editor, role === "others", (files) => add(role, files)),
      detach: ({ dataset: { role = "" } }) =>
        editor.work.commit("removing a picture", (state) => ({
          ...state,
          attached: { ...state.attached, [role]: [] },
        })),
    },
    adjust: (state, name) => (name.startsWith("mask.") && editor.session.photo ? withRecipe(editor, state) : state),
    scene: (scene) => ({ ...scene, changes: triedChanges(editor.work) }),
    refresh() {
      const { state, session } = editor;
      parts.generate.hidden = Boolean(recipeOf(editor.marks));
      parts.generate.disabled = !session.photo;
      parts.percent.disabled = !RATIO_KINDS.includes(setting(editor, "mask.kind"));
      parts.perEntry.disabled = !offersPerEntry(editor, setting(editor, "mask.kind"));
      const tensors = needsTensors(editor);
      parts.tensorsOnly.hidden = !tensors;
      for (const method of all(parts.chooser, "[aria-label=Method] option, .chips input"))
        Object.assign(method, { disabled: tensors && !("tensors" in method.dataset) });
      parts.asOpened.hidden = !state.steps.length;
      for (const list of all(editor.root, "[data-attached]")) {
        const attached = state.attached[`${list.dataset.attached}`] ?? [];
        list.hidden = !attached.length;
        list.children[0].textContent = attached.map(({ name }) => name).join(", ");
      }
    },
  };
}
