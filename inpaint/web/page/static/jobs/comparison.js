// Compare's job. Each of its trials is one section of the report, in a folder from which the server resumes it.

/** @import {Job} from "../document/jobs.js" */
/** @import {Work} from "../document/work.js" */
/** @import {Monitor} from "../remote/activity.js" */
/** @import {Progress} from "../remote/server.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Trial} from "./approval.js" */
import { addJob, amendJob, endJob, jobOf, jobsOf } from "../document/jobs.js";
import { recipeOf } from "../document/runs.js";
import { activity } from "../remote/activity.js";
import { messageOf, NO_ANSWER, put } from "../remote/server.js";
import { approved } from "./approval.js";

/** @type {(job: Job) => string[]} */
export const methodsOf = (job) => job.trials.flatMap((/** @type {Trial} */ trial) => Object.keys(trial.methods));

const newPart = () =>
  [...crypto.getRandomValues(new Uint8Array(8))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/**
 * Ask for a comparison. One that is under way is stopped, and keeps what has finished.
 * @type {(work: Work, trials: Trial[], more: object) => void}
 */
export function startComparison(work, trials, more) {
  for (const { id } of jobsOf(work.state, "comparison")) if (!stop(work, id)) endJob(work, id);
  const placed = trials.map((trial) => ({ ...trial, part: newPart() }));
  const job = { kind: "comparison", tab: "compare", trials: placed, others: [], cancelled: [], ...more };
  work.commit("the comparison", (state) => addJob(state, job));
}

/**
 * Cancel some methods, or all. Returns false if that would leave the comparison with nothing.
 * @type {(work: Work, id: string, methods?: string[]) => boolean}
 */
export function stop(work, id, methods) {
  const job = jobOf(work.state, id);
  if (!job) return false;
  const cancelled = [...new Set([...job.cancelled, ...(methods ?? methodsOf(job))])];
  if (!job.scored && cancelled.length === methodsOf(job).length) return false;
  amendJob(work, id, { cancelled });
  return true;
}

/**
 * Run one trial. Resolves to the reason, if the server stopped it.
 * @type {(id: string, trial: Trial, session: Session, monitor: Monitor) => Promise<string>}
 */
async function compare(id, { part, changes, hole, reference, methods }, session, monitor) {
  const { work, jobs } = session;
  const { others, cancelled } = /** @type {Job} */ (jobOf(work.state, id));
  let told = cancelled.length;
  const onProgress = (/** @type {Progress} */ progress) => {
    const job = jobOf(work.state, id);
    if (!job) return;
    const stopping = job.cancelled.length === methodsOf(job).length;
    monitor.onProgress(stopping ? { ...progress, text: "Keeping what has finished…" } : progress);
    if (job.cancelled.length > told) {
      told = job.cancelled.length;
      put(`photos/${session.photo?.id}/comparisons/${part}/cancelled`, job.cancelled).catch(() => told--);
    }
    if (progress.scored && !job.scored) amendJob(work, id, { scored: true });
    if (!progress.html) return;
    const { html, ended = [] } = jobs.live.get(id) ?? {};
    const now = Object.keys(methods).filter((name) => !progress.unfinished?.includes(name));
    jobs.show(id, { html: { ...html, [`${part}`]: progress.html }, ended: [...ended, ...now] });
  };
  const recipe = hole.length === 1 ? recipeOf(hole) : null;
  const job = {
    part,
    changes,
    reference,
    methods,
    others,
    cancelled,
    recipe,
    marks: await session.requests.serialise(hole),
  };
  return session.call("compare", job, { ...monitor, onProgress });
}

/** @type {import("../remote/jobs.js").Kind} */
export const comparison = {
  doing: "Comparing…",
  windDown: ({ id }, { work }) => stop(work, id),
  async run({ id, others, ofRuns }, session, monitor) {
    const { work } = session;
    const trials = await approved(id, session, monitor);
    if (!trials) return;
    /** @type {{part: string, title: string}[]} */
    const sections = [];
    const problems = new Set();
    for (const trial of trials) {
      try {
        problems.add(await compare(id, trial, session, monitor));
        sections.push({ part: `${trial.part}`, title: trial.title ?? "" });
      } catch (error) {
        if (monitor.signal.aborted || messageOf(error) === NO_ANSWER) throw error;
        const { cancelled } = /** @type {Job} */ (jobOf(work.state, id));
        const stopped = cancelled.length && Object.keys(trial.methods).every((name) => cancelled.includes(name));
        if (!stopped) problems.add(messageOf(error));
      }
    }
    const { changes, hole, reference, methods } = trials[0];
    const setup = ofRuns ? null : { changes, hole, reference, methods, others };
    endJob(work, id, (state) => (sections.length ? { ...state, comparison: { sections, setup } } : state));
    problems.delete("");
    if (problems.size) activity.showError([...problems].join(" "), session);
  },
};
