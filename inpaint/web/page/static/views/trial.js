// What Evaluate and Compare share: the mask's fields, the truth, and the warning before a long run.

/** @import {Choice, State} from "../document/state.js" */
/** @import {Watch} from "../remote/activity.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { caseOf, generated, recipeOf, triedChanges } from "../document/runs.js";
import { BLANK, marksAnything, withMarks } from "../document/state.js";
import { limits } from "../remote/server.js";
import { NO_PICTURE } from "../remote/session.js";
import { workspace } from "../remote/workspace.js";
import { setting } from "./controls.js";
import { ask } from "./dialogs.js";
import { all, counted } from "./dom.js";
import { attach, pick } from "./files.js";
import { opener } from "./opening.js";

const LONG = 20; // seconds
const SHORT = 8; // seconds that a smaller picture is cut to
const [SMALLER, CROP, WHOLE] = ["Use a smaller copy", "Use a crop", "Run it at full size"];

/**
 * The generated mask as the fields have it. Strokes over an earlier one stay; any other mask makes way.
 * @type {(editor: Editor, state: State) => State}
 */
function withRecipe(editor, state) {
  const [kind, percent, seed] = ["kind", "percent", "seed"].map((field) => setting(editor, `mask.${field}`, state));
  const recipe = { kind, percent: kind === "random" ? Number(percent) : 50, seed: Number(seed) };
  const hole = state.marks.trial;
  return withMarks(state, "trial", [generated(recipe), ...(recipeOf(hole) ? hole.slice(1) : [])]);
}

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 90) return counted(Math.round(seconds / 5) * 5, "second");
  return seconds < 5400 ? counted(Math.round(seconds / 60), "minute") : counted(Math.round(seconds / 3600), "hour");
}

/**
 * Make ready for a run: with a mask, and with the user's leave if it will be long. Resolves to the picture to run it on.
 * @param {Editor} editor
 * @param {Choice[]} methods
 * @param {Watch} watch
 * @param {number} pictures
 * @returns {Promise<Session>}
 */
export async function prepare(editor, methods, watch, pictures = 1) {
  const { session, work } = editor;
  if (!session.photo) throw new Error(NO_PICTURE);
  await session.settled();
  if (!marksAnything(work.state.marks.trial)) work.commit("generating the mask", (state) => withRecipe(editor, state));
  const { changes, hole, reference } = caseOf(work);
  const marks = await session.asks.sent(hole);
  const hear = (/** @type {{text?: string | null}} */ { text }) => watch.hear({ text: text ?? "Timing the method…" });
  const seconds = await session.call("estimate", { changes, marks, methods, pictures }, { ...watch, hear });
  if (seconds <= LONG) return session;

  const advice = pictures > 1 ? "" : " A smaller copy or a crop opens as a picture of its own, and this one stays.";
  const answers = pictures > 1 ? [WHOLE] : [SMALLER, CROP, WHOLE];
  const answer = await ask(
    `This will take about ${duration(seconds)}`,
    `The estimate is good to a factor of two.${advice}`,
    answers,
  );
  if (!answer) throw new DOMException("", "AbortError");
  if (answer === WHOLE) return session;

  const around = answer === CROP ? editor.stage.viewport.centre : null;
  const job = { changes, marks, reference, around, share: SHORT / seconds };
  const { mask, reference: truth, ...photo } = await opener()(`photos/${session.photo.id}/reduce`, job, watch);
  const first = { ...BLANK, settings: work.state.settings, attached: { reference: truth ? [truth] : [] } };
  const generatedAlone = recipeOf(hole) && hole.length === 1;
  const smaller = workspace.add(photo, withMarks(first, "trial", generatedAlone ? hole : [{ layer: mask }]));
  await workspace.show(smaller);
  return smaller;
}

/** @type {(editor: Editor) => Feature} */
export function trial(editor) {
  const { parts } = editor;

  /** @type {(role: string, files: File[]) => unknown} */
  const add = (role, files, { session, work } = editor) =>
    editor.run("Uploading…", async (watch) => {
      const earlier = (state = work.state) => (role === "others" ? (state.attached.others ?? []) : []);
      if (role === "others" && 1 + earlier().length + files.length > limits.comparedPictures) {
        throw new Error(
          `This server compares at most ${counted(limits.comparedPictures, "picture")} (--max-compared-pictures).`,
        );
      }
      /** @type {import("../document/state.js").Attachment[]} */
      const added = [];
      for (const file of files) added.push(await attach(session, file, watch));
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
      parts.percent.disabled = setting(editor, "mask.kind") !== "random";
      parts.asOpened.hidden = !state.steps.length;
      for (const list of all(editor.root, "[data-attached]")) {
        const attached = state.attached[`${list.dataset.attached}`] ?? [];
        list.hidden = !attached.length;
        list.children[0].textContent = attached.map(({ name }) => name).join(", ");
      }
    },
  };
}
