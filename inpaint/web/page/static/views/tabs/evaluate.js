// The Evaluate tab: the picture, the picture under its mask, and a run's result with its scores.

/** @import {Run} from "../../document/runs.js" */
/** @import {Monitor} from "../../remote/activity.js" */
/** @import {Session} from "../../remote/session.js" */
/** @import {Feature} from "../editor.js" */
/** @import {Scene} from "../stage.js" */
import { same } from "../../document/delta.js";
import { addJob, jobsOf } from "../../document/jobs.js";
import { caseOf, describeChoice, describeMask, recipeOf, staleness, triedChanges } from "../../document/runs.js";
import { bands, bandsOf, inBand } from "../bands.js";
import { all, counted } from "../dom.js";
import { downloads } from "../downloads.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { chooser, chosen } from "../method-chooser.js";
import { runsTable } from "../runs-table.js";
import { Stage } from "../stage.js";
import { trial, trialOf } from "../trial.js";

/** @type {(session: Session) => Run | undefined} */
const shownRun = ({ work: { state } }) => state.runs.find(({ id }) => id === state.run);

/** @type {(session: Session, monitor: Monitor) => Promise<import("../downloads.js").Version>} */
async function resultOf(session, { signal }) {
  await session.until(() => !jobsOf(session.work.state, "run").length, signal);
  const run = shownRun(session);
  if (!run) throw new Error("There is no result yet: press Fill and score.");
  return { changes: [...run.setup.changes, run.change.name], ending: `${run.setup.choice.method}-run${run.number}` };
}

/** @type {(editor: Editor) => Feature} */
function evaluating(editor) {
  const { parts } = editor;
  editor.colours.trial = "black";
  const preview = () => editor.session.jobs.live.get(jobsOf(editor.state, "run")[0]?.id)?.preview;

  /** @type {(withResult: boolean) => Scene} */
  function sceneOfRun(withResult) {
    const run = shownRun(editor.session);
    if (!run) return { changes: [] };
    const changes = editor.work.changesNamed(run.setup.changes);
    return withResult
      ? { changes: [...changes, run.change] }
      : { changes, marks: [{ shapes: run.setup.hole, colour: "black" }] };
  }

  /** While a method runs, its preview is of the middle band, so an array shows its masked data instead. */
  function sceneOfResult() {
    const { session, work } = editor;
    if (!preview()) return inBand("result", session, sceneOfRun(true));
    if (!bandsOf(session).banded) return { ...sceneOfRun(true), preview: preview() };
    const marks = [{ shapes: editor.marks, colour: "black" }];
    return inBand("result", session, { changes: triedChanges(work), marks });
  }
  const sceneOfTruth = () => inBand("truth", editor.session, { changes: triedChanges(editor.work) });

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
    new Stage(parts.before, sceneOfTruth, { moved: () => follow(panes[0]) }),
    new Stage(parts.after, sceneOfResult, { moved: () => follow(panes[1]) }),
  ];
  const inset = new Stage(parts.inset, () => inBand("inset", editor.session, sceneOfRun(false)));

  /** A run waits for those before it. A second press asks for nothing more. */
  function run() {
    const choice = chosen(editor);
    const asked = trialOf(editor, { [choice.method]: choice });
    const repeats = (/** @type {any} */ { trials: [other] }) => same({ ...other, changes: asked?.changes }, asked);
    if (!asked || jobsOf(editor.state, "run").some(repeats)) return;
    const job = { kind: "run", tab: "evaluate", trials: [asked], centre: editor.stage.viewport.centre };
    editor.work.commit("a run", (state) => addJob(state, job));
  }

  return {
    actions: { run },
    moved: () => follow(editor.stage),
    refresh() {
      const { work } = editor;
      const shown = preview() ? undefined : shownRun(editor.session);
      const fills = triedChanges(work).length;
      const stale = shown ? staleness(shown.setup, { ...caseOf(work), choice: chosen(editor) }) : "";
      const title = shown && `Run ${shown.number}: ${describeChoice(shown.setup.choice)}; ${describeMask(shown)}`;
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
      for (const row of all(parts.findings, "[data-metric]")) row.hidden = !shown.scores[`${row.dataset.metric}`];
      for (const cell of all(parts.findings, "[data-score]")) {
        const score = shown.scores[`${cell.dataset.score}`];
        cell.textContent = score ? score + (cell.dataset.unit ?? "") : "–";
      }
    },
  };
}

/** @param {HTMLElement} root */
export const evaluate = (root) =>
  new Editor(
    "evaluate",
    root,
    ["trial"],
    [evaluating, trial, bands, runsTable, chooser, downloads(resultOf), ...COMMON],
  );
