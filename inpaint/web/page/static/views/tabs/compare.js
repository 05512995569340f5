// The Compare tab: the ticked methods on one mask and one picture or several, or the runs that are ticked in Evaluate.

/** @import {State} from "../../document/state.js" */
/** @import {Session} from "../../remote/session.js" */
/** @import {Feature} from "../editor.js" */
import { same } from "../../document/delta.js";
import { endJob, jobsOf } from "../../document/jobs.js";
import { caseOf, describeChoice, staleness } from "../../document/runs.js";
import { choiceOf, withSettings } from "../../document/state.js";
import { methodsOf, startComparison, stop } from "../../jobs/comparison.js";
import { activity } from "../../remote/activity.js";
import { blob, messageOf } from "../../remote/server.js";
import { bandResults } from "../band-results.js";
import { bands, bandsOf } from "../bands.js";
import { all, button, element, redraw } from "../dom.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { save } from "../files.js";
import { showMethods } from "../method-chooser.js";
import { compareRuns } from "../runs-table.js";
import { needsTensors, trial, trialOf } from "../trial.js";

const USUAL_FOR_TENSORS = ["auto", "halrtc", "tnn"];

/** @type {(state: State) => import("../../document/jobs.js").Job | undefined} */
const running = (state) => jobsOf(state, "comparison")[0];

/** @type {(editor: Editor) => {methods: string[], choices: Record<string, import("../../document/state.js").Choice>}} */
function ticked(editor) {
  const { parts, state } = editor;
  const named = (/** @type {string} */ chips) => all(parts.chips, chips).map((chip) => `${chip.getAttribute("value")}`);
  const tensors = needsTensors(editor);
  /** @type {string[]} */
  const wanted = state.settings["compare.methods"] ?? (tensors ? USUAL_FOR_TENSORS : named("input[checked]"));
  const methods = tensors ? wanted.filter((name) => named("[data-tensors]").includes(name)) : wanted;
  return { methods, choices: Object.fromEntries(methods.map((name) => [name, choiceOf(state, "compare", name)])) };
}

/**
 * Choosing what to compare, starting it, and cancelling a method.
 * @type {(editor: Editor) => Feature}
 */
function comparing(editor) {
  const { parts } = editor;
  const chips = /** @type {HTMLInputElement[]} */ (all(parts.chips, "input"));
  parts.chips.addEventListener("input", () => {
    const methods = chips.filter((chip) => chip.checked).map((chip) => chip.value);
    editor.work.adjust("a tick", (state) => withSettings(state, { "compare.methods": methods }));
  });

  function run() {
    const asked = trialOf(editor, ticked(editor).choices);
    const [job, others] = [jobsOf(editor.state, "comparison").at(-1), editor.state.attached.others ?? []];
    const repeats =
      job && same([{ ...job.trials[0], part: undefined }, job.others, job.cancelled], [asked, others, []]);
    if (asked && !repeats) startComparison(editor.work, [asked], { others, centre: editor.stage.viewport.centre });
  }

  /** @param {string} method */
  const canceller = (method) =>
    button(
      { className: "plain", ariaLabel: `Cancel ${method}`, dataset: { action: "stop", method } },
      `Cancel ${method}`,
    );

  return {
    actions: {
      run,
      "compare-runs": () => compareRuns(editor),
      stop({ dataset }) {
        const job = running(editor.state);
        if (job && !stop(editor.work, job.id, [`${dataset.method}`])) endJob(editor.work, job.id);
      },
    },
    refresh() {
      const { session, state } = editor;
      const { methods, choices } = ticked(editor);
      for (const chip of chips) chip.checked = methods.includes(chip.value);
      showMethods(editor, Object.values(choices));
      const runs = state.runs
        .filter((run) => run.ticked)
        .map((run) => `${run.number}. ${describeChoice(run.setup.choice)}`);
      parts.carried.hidden = !runs.length;
      redraw(parts.ticked, runs, () => runs.map((words) => element("span", {}, words)));

      const job = running(state);
      const over = [...(job?.cancelled ?? []), ...(session.jobs.live.get(`${job?.id}`)?.ended ?? [])];
      const left = job?.approved ? methodsOf(job).filter((name) => !over.includes(name)) : [];
      redraw(parts.unfinished, left, () => left.map(canceller));
    },
  };
}

/**
 * The report, as far as it has come, and its downloads.
 * @type {(editor: Editor) => Feature}
 */
function reporting(editor) {
  const { parts } = editor;
  /** @type {Map<string, string>} The server's reports are markup, in which it has escaped users' text. */
  const reports = new Map();
  /** @type {Set<string>} */
  const fetched = new Set();

  /** @type {(session: Session, part: string) => Promise<void>} */
  async function fetchReport(session, part) {
    fetched.add(part);
    try {
      reports.set(part, await (await blob(session.part(`${part}/.findings.html`))).text());
      editor.refresh();
    } catch (error) {
      activity.showError(messageOf(error), session);
    }
  }

  /** @type {(file?: string, part?: string) => unknown} */
  const download = (file, part, { session } = editor) =>
    editor.run("Saving…", async (monitor) => {
      await session.until(() => !running(session.work.state), monitor.signal);
      const every = session.work.state.comparison?.sections.map((section) => section.part);
      if (!every) throw new Error("There is no comparison yet.");
      await save(await session.call("export", { comparisons: part ? [part] : every, file }, monitor));
    });

  /** @type {(section: {part: string, title: string}, several: boolean, ended: boolean) => HTMLElement} */
  function drawn({ part, title }, several, ended) {
    const files = /** @type {HTMLElement} */ (parts.files.cloneNode(true));
    Object.assign(files, { hidden: !ended }).removeAttribute("data-part");
    for (const each of all(files, "button")) each.dataset.comparison = part;
    const heading = several ? [element("h2", {}, `Mask: ${title}`), files] : [];
    return element("section", {}, ...heading, element("div", { innerHTML: reports.get(part) ?? "" }));
  }

  /** @type {string | undefined} */
  let watched;
  return {
    actions: { export: ({ dataset }) => download(dataset.file, dataset.comparison) },
    refresh() {
      const { session, state } = editor;
      const job = running(state);
      const live = session.jobs.live.get(`${job?.id}`)?.html;
      /** @type {{part: string, title: string}[]} */
      const sections = live ? job?.trials : (state.comparison?.sections ?? []);
      for (const [part, html] of Object.entries(live ?? {})) {
        reports.set(part, html);
        fetched.delete(part);
      }
      for (const { part } of live ? [] : sections) if (!fetched.has(part)) fetchReport(session, part);

      const then = live ? null : state.comparison?.setup;
      const now = { ...caseOf(session.work), methods: ticked(editor).choices, others: state.attached.others ?? [] };
      const stale = then ? staleness(then, now) : "";
      Object.assign(parts.staleness, { textContent: stale, hidden: !stale });
      parts.exports.hidden = !sections.length || Boolean(live);
      parts.files.hidden = sections.length > 1;
      for (const each of all(parts.files, "[data-file*=by-band]"))
        each.hidden = !bandsOf(session).banded || Boolean(/** @type {any} */ (then)?.others.length);
      const shown = sections.filter(({ part }) => reports.has(part));
      const from = [!live, shown.map(({ part }) => reports.get(part))];
      redraw(parts.report, from, () => shown.map((section) => drawn(section, sections.length > 1, !live)));
      if (!live && watched && watched === sections[0]?.part)
        parts.exports.scrollIntoView({ block: "center", behavior: "smooth" });
      watched = live && sections[0].part;
    },
  };
}

/** @param {HTMLElement} root */
export const compare = (root) =>
  new Editor("compare", root, ["trial"], [comparing, reporting, trial, bands, bandResults, ...COMMON]);
