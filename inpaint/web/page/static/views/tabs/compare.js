// The Compare tab: one mask, one picture or several, the ticked methods, and the runs that are ticked in Evaluate.

/** @import {Choice, State} from "../../document/state.js" */
/** @import {Watch} from "../../remote/activity.js" */
/** @import {News} from "../../remote/server.js" */
/** @import {Session} from "../../remote/session.js" */
/** @import {Feature} from "../editor.js" */
import { same } from "../../document/delta.js";
import { caseOf, choiceInWords, recipeOf, staleness } from "../../document/runs.js";
import { choiceOf, withSettings } from "../../document/state.js";
import { activity } from "../../remote/activity.js";
import { blob, inWords } from "../../remote/server.js";
import { showMethods } from "../chooser.js";
import { all, element, redraw } from "../dom.js";
import { Editor } from "../editor.js";
import { COMMON } from "../features.js";
import { save } from "../files.js";
import { prepare, trial } from "../trial.js";

/** @type {(editor: Editor) => Feature} */
function comparing(editor) {
  const { parts } = editor;
  const chips = /** @type {HTMLInputElement[]} */ (all(parts.chips, "input"));
  const carried = (state = editor.state) => state.runs.filter((run) => run.ticked);

  /**
   * Runs from Evaluate take the place of the usual methods.
   * @returns {string[]}
   */
  function ticked(state = editor.state) {
    const usual = chips.filter((chip) => chip.defaultChecked && !carried(state).length);
    return state.settings["compare.methods"] ?? usual.map((chip) => chip.value);
  }

  /** By their names in the report. */
  function entrants(/** @type {State} */ state) {
    /** @type {Record<string, Choice>} */
    const methods = Object.fromEntries(ticked(state).map((method) => [method, choiceOf(state, "compare", method)]));
    for (const { number, setup } of carried(state)) {
      if (Object.values(methods).some((other) => same(other, setup.choice))) continue;
      const { method } = setup.choice;
      methods[method in methods ? `${method}-run${number}` : method] = setup.choice;
    }
    return methods;
  }

  /** @param {Session} session */
  const setupOf = ({ work }) => ({
    ...caseOf(work),
    methods: entrants(work.state),
    others: work.state.attached.others ?? [],
  });

  parts.chips.addEventListener("input", () => {
    const methods = chips.filter((chip) => chip.checked).map((chip) => chip.value);
    editor.work.commit("a tick", (state) => withSettings(state, { "compare.methods": methods }));
  });

  /** @type {{session: Session, over: unknown, setup: unknown, html: string} | null} One that has not ended, over the last that did. */
  let live = null;

  /** @param {Watch} watch */
  async function run(watch) {
    const asked = setupOf(editor.session);
    const session = await prepare(editor, Object.values(asked.methods), watch, 1 + asked.others.length);
    const setup = setupOf(session);
    const { hole, ...rest } = setup;
    const job = { ...rest, marks: await session.asks.sent(hole), recipe: hole.length === 1 ? recipeOf(hole) : null };
    const own = { session, over: session.work.state.comparison, setup, html: "" };
    const hear = (/** @type {News} */ news) => {
      watch.hear(news);
      if (!news.html) return;
      live = Object.assign(own, { html: news.html });
      editor.refresh();
    };
    try {
      const part = await session.call("compare", job, { ...watch, hear });
      await fetchReport(session, part);
      session.work.commit("the comparison", (state) => ({ ...state, comparison: { part, setup } }));
      if (live === own) live = null;
      if (session === editor.session) parts.exports.scrollIntoView({ block: "center", behavior: "smooth" });
      await session.journal?.save(session.work);
    } catch (error) {
      own.html = own.html.replaceAll("Not finished yet", watch.signal.aborted ? "Cancelled." : "Not finished.");
      editor.refresh();
      throw error;
    }
  }

  /** @type {Map<string, string>} The server's reports are markup, in which it has escaped users' text. */
  const reports = new Map();
  /** @type {(session: Session, part: string) => Promise<void>} */
  async function fetchReport(session, part) {
    reports.set(part, "");
    reports.set(part, await (await blob(session.part(`${part}/.findings.html`))).text());
  }

  /** @type {(file?: string) => unknown} */
  const download = (file, { session, state } = editor) =>
    editor.run("Saving…", async (watch) => {
      if (!state.comparison) throw new Error("There is no comparison yet.");
      await save(await session.call("export", { comparison: state.comparison.part, file }, watch));
    });

  let drawn = "";
  return {
    actions: {
      run: () => editor.run("Working…", run, { kind: "compare" }),
      export: ({ dataset }) => download(dataset.file),
    },
    refresh() {
      const { session, state } = editor;
      const methods = ticked();
      for (const chip of chips) chip.checked = methods.includes(chip.value);
      showMethods(editor, methods);
      const runs = carried().map(({ number, setup }) => `${number}. ${choiceInWords(setup.choice)}`);
      parts.carried.hidden = !runs.length;
      redraw(parts.carried, runs, () => ["Ticked in Evaluate:", ...runs.map((words) => element("span", {}, words))]);

      const part = state.comparison?.part;
      if (part && !reports.has(part)) {
        fetchReport(session, part).then(
          () => editor.refresh(),
          (error) => activity.complain(inWords(error)),
        );
      }
      const unfinished = live?.session === session && live.over === state.comparison ? live : null;
      const html = unfinished?.html ?? reports.get(part ?? "") ?? "";
      const setup = (unfinished ?? state.comparison)?.setup;
      const stale = setup ? staleness(setup, setupOf(session)) : "";
      Object.assign(parts.staleness, { textContent: stale, hidden: !stale });
      parts.exports.hidden = !part || Boolean(unfinished);
      if (html !== drawn) parts.report.innerHTML = drawn = html;
    },
  };
}

/** @param {HTMLElement} root */
export const compare = (root) => new Editor("compare", root, ["trial"], [comparing, trial, ...COMMON]);
