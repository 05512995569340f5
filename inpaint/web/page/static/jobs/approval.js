// Estimates the time of a run or a comparison, and asks the user to confirm a long one or to use a smaller picture.

/** @import {Job} from "../document/jobs.js" */
/** @import {Case} from "../document/runs.js" */
/** @import {Attachment, Choice} from "../document/state.js" */
/** @import {Monitor} from "../remote/activity.js" */
/** @import {Session} from "../remote/session.js" */
import { same } from "../document/delta.js";
import { amendJob, endJob, jobOf } from "../document/jobs.js";
import { recipeOf } from "../document/runs.js";
import { BLANK, withMarks } from "../document/state.js";
import { limits } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { ask } from "../views/dialogs.js";
import { counted } from "../views/dom.js";
import { opener } from "../views/opening.js";

/**
 * Some methods on one case, by their names. Until the job is approved, null `changes` mean all fills, once made.
 * @typedef {Case & {methods: Record<string, Choice>, part?: string, title?: string}} Trial
 */

const LONG = 20; // seconds
const SHORT = 8; // seconds that a smaller picture is cut to
const [SMALLER, CROP, WHOLE] = ["Use a smaller copy", "Use a crop", "Run it at full size"];

/** @param {number} seconds */
function duration(seconds) {
  if (seconds < 90) return counted(seconds < 20 ? Math.ceil(seconds) : Math.round(seconds / 5) * 5, "second");
  return seconds < 5400 ? counted(Math.round(seconds / 60), "minute") : counted(Math.round(seconds / 3600), "hour");
}

/**
 * The seconds for everything, and the methods that would pass the limit for one job. Pictures count by their size.
 * @type {(trials: Trial[], others: Attachment[], session: Session, monitor: Monitor) => Promise<{seconds: number, late: string[]}>}
 */
async function estimate(trials, others, session, monitor) {
  const own = Number(session.photo?.width) * Number(session.photo?.height);
  const sizes = [1, ...others.map(({ pixels }) => (pixels ?? own) / own)];
  const found = { seconds: 0, late: /** @type {string[]} */ ([]) };
  for (const { changes, hole, methods } of trials) {
    const marks = await session.requests.serialise(hole);
    for (const [name, choice] of Object.entries(methods)) {
      const onProgress = (/** @type {{text?: string | null}} */ { text }) =>
        monitor.onProgress({ text: text ?? `Timing ${name}…` });
      const seconds = await session.call("estimate", { changes, marks, methods: [choice] }, { ...monitor, onProgress });
      found.seconds += seconds * sizes.reduce((sum, size) => sum + size);
      if (seconds * Math.max(...sizes) > limits.seconds) found.late.push(name);
    }
  }
  return found;
}

/**
 * Resolves to the job's `trials` once they may run here, or to none if the job has moved to a smaller picture.
 * @type {(id: string, session: Session, monitor: Monitor) => Promise<Trial[] | null>}
 */
export async function approved(id, session, monitor) {
  const job = /** @type {Job} */ (jobOf(session.work.state, id));
  if (job.approved) return job.trials;
  const filled = await session.filled(monitor.signal);
  /** @type {Trial[]} */
  const trials = job.trials.map((/** @type {Trial} */ trial) => ({ ...trial, changes: trial.changes ?? filled }));
  const { seconds, late } = await estimate(trials, job.others ?? [], session, monitor);
  const stopped = late.length
    ? ` This server stops a method after ${duration(limits.seconds)}, so ${late.join(" and ")} may not finish.`
    : job.kind === "comparison" && seconds > limits.comparisonSeconds
      ? ` This server stops a comparison after ${duration(limits.comparisonSeconds)}, so it may not finish.`
      : "";
  const [first] = trials;
  const onePicture = trials.every((each) => same([each.changes, each.reference], [first.changes, first.reference]));
  const reduces = onePicture && !job.others?.length;
  const advice = reduces ? " A smaller copy or a crop opens as a picture of its own, and this one stays." : "";
  const words = `The estimate for ${session.photo?.name} is good to a factor of two.${stopped}${advice}`;
  const answers = reduces ? [SMALLER, CROP, WHOLE] : [WHOLE];
  const answer =
    seconds > LONG || stopped ? await ask(`This will take about ${duration(seconds)}`, words, answers) : WHOLE;
  monitor.signal.throwIfAborted();
  if (!answer) throw new DOMException("", "AbortError");
  if (answer === WHOLE) {
    amendJob(session.work, id, { trials, approved: true });
    return trials;
  }
  const share = Math.min(SHORT, limits.seconds / 2, limits.comparisonSeconds / 2) / seconds;
  await move({ ...job, trials }, { share, around: answer === CROP ? job.centre : null }, session, monitor);
  return null;
}

/**
 * Open a smaller picture with the job's masks, and hand the job over to it.
 * @type {(job: Job, how: object, session: Session, monitor: Monitor) => Promise<void>}
 */
async function move(job, how, session, monitor) {
  /** @type {Trial[]} */
  const large = job.trials;
  const { changes, reference } = large[0];
  const asked = {
    changes,
    reference,
    masks: await Promise.all(large.map(({ hole }) => session.requests.serialise(hole))),
    ...how,
  };
  const { masks, reference: truth, ...photo } = await opener()(`photos/${session.photo?.id}/reduce`, asked, monitor);
  const trials = large.map((trial, place) => {
    const generatedAlone = recipeOf(trial.hole) && trial.hole.length === 1;
    return { ...trial, changes: [], reference: truth, hole: generatedAlone ? trial.hole : [{ layer: masks[place] }] };
  });
  const first = { ...BLANK, settings: session.work.state.settings, attached: { reference: truth ? [truth] : [] } };
  const smaller = workspace.add(photo, withMarks(first, "trial", trials[0].hole));
  smaller.work.commit(`the ${job.kind}`, (state) => ({ ...state, jobs: [{ ...job, trials, approved: true }] }));
  if (workspace.session === session) await workspace.show(smaller);
  endJob(session.work, job.id);
}
