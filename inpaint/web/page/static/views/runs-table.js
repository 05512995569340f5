// Evaluate's table of runs.

/** @import {Run} from "../document/runs.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { same } from "../document/delta.js";
import { best, describeCase, describeChoice, showRun } from "../document/runs.js";
import { startComparison } from "../jobs/comparison.js";
import { all, button, element, redraw } from "./dom.js";
import { showTab } from "./header.js";

/**
 * Compare exactly the ticked runs, each on its own mask and against its own truth.
 * @param {Editor} editor
 */
export function compareRuns({ work, stage }) {
  /** @type {import("../jobs/approval.js").Trial[]} */
  const trials = [];
  for (const run of work.state.runs.filter(({ ticked }) => ticked)) {
    const { choice, ...tried } = run.setup;
    const shared = trials.find(({ changes, hole, reference }) => same({ changes, hole, reference }, tried));
    const methods = { [`${choice.method}-run${run.number}`]: choice };
    if (shared) Object.assign(shared.methods, methods);
    else trials.push({ ...tried, methods, title: describeCase(run) });
  }
  startComparison(work, trials, { ofRuns: true, centre: stage.viewport.centre });
}

/** @type {(editor: Editor) => Feature} */
export function runsTable(editor) {
  const { parts } = editor;
  const columns = all(parts.table, "[data-column]").map(({ dataset }) => `${dataset.column}`);

  /** @type {(did: string, alter: (runs: Run[]) => Run[]) => void} */
  const alterRuns = (did, alter) => editor.work.commit(did, (state) => ({ ...state, runs: alter(state.runs) }));

  /** @param {Run} run */
  function row(run) {
    const { id, number, setup, scores, ticked } = run;
    const { runs } = editor.state;
    const tick = () =>
      alterRuns("a tick", (each) => each.map((other) => (other.id === id ? { ...other, ticked: !ticked } : other)));
    const remove = () => alterRuns("removing a run", (each) => each.filter((other) => other.id !== id));
    const cell = (/** @type {string} */ column) =>
      element(
        "td",
        { className: scores[column] && scores[column] === best(runs, column) ? "best" : "" },
        scores[column] ?? "–",
      );
    return element(
      "tr",
      { ariaCurrent: `${id === editor.state.run}`, dataset: { action: "show-run", id } },
      element(
        "td",
        {},
        element("input", { type: "checkbox", checked: ticked, ariaLabel: `Tick run ${number}`, onclick: tick }),
      ),
      element("th", {}, button({}, `${number}. ${describeChoice(setup.choice)}`)),
      element("td", {}, describeCase(run)),
      ...columns.map(cell),
      element("td", {}, button({ ariaLabel: `Remove run ${number}`, title: "Remove", onclick: remove }, "×")),
    );
  }
  // A tick or a removal is no click on the row.
  parts.rows.addEventListener("click", (/** @type {any} */ event) => event.target.onclick && event.stopPropagation());

  return {
    actions: {
      "show-run"({ dataset }) {
        const run = editor.state.runs.find(({ id }) => id === dataset.id);
        if (run) editor.work.commit("showing a run", (state) => showRun(state, run));
      },
      "compare-runs"() {
        compareRuns(editor);
        showTab("compare");
      },
    },
    refresh() {
      const { runs, run } = editor.state;
      parts.runs.hidden = !runs.length;
      parts["compare-runs"].disabled = !runs.some(({ ticked }) => ticked);
      parts.unlike.hidden = runs.every(({ setup }) =>
        same({ ...setup, choice: null }, { ...runs[0].setup, choice: null }),
      );
      redraw(parts.rows, [run, runs.map(({ id, ticked }) => [id, ticked])], () => runs.map(row));
    },
  };
}
