// The Evaluate tab: the picture, the picture under its mask, and a run's result with its scores.

/** @import {Run} from "../../document/runs.js" */
/** @import {News} from "../../remote/server.js" */
/** @import {Session} from "../../remote/session.js" */
/** @import {Feature} from "../editor.js" */
/** @import {Scene} from "../stage.js" */
import { caseOf, choiceInWords, maskInWords, recipeOf, staleness, triedChanges } from "../../document/runs.js";
import { newId } from "../../document/state.js";
import { chooser, chosen } from "../chooser.js";
import { all, counted } from "../dom.js";
import { downloads } from "../downloads.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { runsTable } from "../runs-table.js";
import { Stage } from "../stage.js";
import { prepare, trial } from "../trial.js";

/** @type {(session: Session) => Run | undefined} */
const shownRun = ({ work: { state } }) => state.runs.find(({ id }) => id === state.run);

/** @param {Session} session */
async function resultOf(session) {
  const run = shownRun(session);
  if (!run) throw new Error("There is no result yet: press Fill and score.");
  return [...run.setup.changes, run.change.name];
}

/** @type {(editor: Editor) => Feature} */
function evaluating(editor) {
  const { parts } = editor;
  editor.colours.trial = "black";
  /** @type {{session: Session, image: HTMLImageElement | null} | null} The run that is under way. */
  let running = null;
  const preview = () => (running?.session === editor.session ? running.image : null);

  /** @type {(withResult: boolean) => Scene} */
  function sceneOfRun(withResult) {
    const run = shownRun(editor.session);
    if (!run) return { changes: [] };
    const changes = editor.work.changesNamed(run.setup.changes);
    return withResult
      ? { changes: [...changes, run.change] }
      : { changes, marks: [{ shapes: run.setup.hole, colour: "black" }] };
  }

  // All three panes look at the same place.
  let following = false;
  /** @param {Stage} leader */
  function follow(leader) {
    if (following) return;
    following = true;
    for (const stage of [editor.stage, ...panes]) if (stage !== leader) stage.viewport.show(leader.viewport);
    following = false;
  }
  /** @type {Stage[]} */
  const panes = [
    new Stage(parts.before, () => ({ changes: triedChanges(editor.work) }), { moved: () => follow(panes[0]) }),
    new Stage(parts.after, () => ({ ...sceneOfRun(true), preview: preview() }), { moved: () => follow(panes[1]) }),
  ];
  const inset = new Stage(parts.inset, () => sceneOfRun(false));

  /** @param {import("../../remote/activity.js").Watch} watch */
  async function run(watch) {
    const choice = chosen(editor);
    const session = await prepare(editor, [choice], watch);
    const setup = { ...caseOf(session.work), choice };
    /** @type {typeof running} */
    const own = { session, image: null };
    const hear = (/** @type {News} */ news) => {
      watch.hear(news);
      if (!news.preview) return;
      const image = Object.assign(new Image(), { src: news.preview });
      image.onload = () => {
        own.image = image;
        editor.refresh();
      };
    };
    running = own;
    try {
      const step = { changes: setup.changes, marks: await session.asks.sent(setup.hole), ...choice };
      const { change, scores } = await session.call("try", { step, reference: setup.reference }, { ...watch, hear });
      await session.tiles?.fetchPatches([change]);
      watch.signal.throwIfAborted();
      session.work.commit("a run", (state) => {
        const number = (state.runs.at(-1)?.number ?? 0) + 1;
        const made = { id: newId(), number, setup, change, scores, ticked: false };
        return { ...state, runs: [...state.runs, made], run: made.id };
      });
      await session.journal?.save(session.work);
    } finally {
      if (running === own) running = null;
      editor.refresh();
    }
  }

  return {
    actions: { run: () => editor.run("Filling…", run, { kind: "evaluate" }) },
    moved: () => follow(editor.stage),
    refresh() {
      const { work, state } = editor;
      const shown = preview() ? undefined : shownRun(editor.session);
      const fills = triedChanges(work).length;
      const stale = shown ? staleness(shown.setup, { ...caseOf(work), choice: chosen(editor) }) : "";
      const title =
        shown &&
        `Run ${shown.number}: ${choiceInWords(shown.setup.choice)}; ${maskInWords(shown.setup.hole, state.runs)}`;
      parts.truth.textContent = fills ? `Retouched, with ${counted(fills, "fill")}` : "Original";
      parts.caption.textContent = parts.caption.title = preview() ? "Filling…" : (title ?? "Result");
      parts.after.dataset.showing = preview() ? "preview" : shown ? "result" : "nothing";
      parts.findings.hidden = !shown;
      editor.root.classList.toggle("stale", Boolean(stale));
      for (const notice of all(editor.root, ".staleness"))
        Object.assign(notice, { textContent: stale, hidden: !stale });
      for (const stage of [...panes, inset]) stage.redraw();
      if (!shown) return;
      const { hole, reference, changes } = shown.setup;
      const simulated = recipeOf(hole) && hole.length === 1;
      parts.findings.dataset.truth = reference ? "reference" : simulated ? "simulated" : "unknown";
      parts.retouched.hidden = !changes.length || Boolean(reference);
      parts.summary.textContent = `${title}. ${shown.change.summary}`;
      for (const cell of all(parts.findings, "[data-score]")) {
        const score = shown.scores[`${cell.dataset.score}`];
        cell.textContent = score ? score + (cell.dataset.unit ?? "") : "–";
      }
    },
  };
}

/** @param {HTMLElement} root */
export const evaluate = (root) =>
  new Editor("evaluate", root, ["trial"], [evaluating, trial, runsTable, chooser, downloads(resultOf), ...COMMON]);
