// Runs the jobs that a document has, whether or not its picture is on show.

/** @import {Job} from "../document/jobs.js" */
/** @import {Monitor} from "./activity.js" */
/** @import {Session} from "./session.js" */
import { endJob } from "../document/jobs.js";
import { activity } from "./activity.js";
import { withRetries } from "./server.js";

/**
 * @typedef {object} Kind How jobs of one kind are done. Each is a file in jobs/.
 * @property {string} doing
 * @property {string} [lane] A picture's jobs in one lane run one after another. By default each kind has its own.
 * @property {boolean} [edits] Whether it may change the picture or its marks, so that a download waits for it.
 * @property {(job: Job, session: Session, monitor: Monitor) => Promise<unknown>} run It calls `endJob` with the result.
 * @property {(job: Job, session: Session) => boolean} [windDown] On Cancel. Returns true if the job will end by itself.
 */

/** @type {Record<string, Kind>} main.js fills this in. */
export const KINDS = {};

/** @type {(job: Job) => string} */
const laneOf = ({ kind }) => KINDS[kind].lane ?? kind;

export class Jobs {
  /** @type {Map<string, Record<string, any>>} By the id of each running job, what it has to show so far. */
  live = new Map();

  /**
   * @param {Session} session
   * @param {() => void} notify
   */
  constructor(session, notify) {
    this.session = session;
    this.notify = notify;
  }

  /** @param {Job[]} jobs Start the first of each lane, and stop any other. */
  follow(jobs) {
    const due = jobs.filter((job) => jobs.find((other) => laneOf(other) === laneOf(job)) === job);
    for (const id of this.live.keys()) {
      if (due.some((job) => job.id === id)) continue;
      this.live.delete(id);
      activity.stop(this.#name(id));
    }
    for (const job of due) if (!this.live.has(job.id)) this.#start(job);
  }

  /**
   * Add to what a running job has to show.
   * @param {string} id
   * @param {object} progress
   */
  show(id, progress) {
    const shown = this.live.get(id);
    if (shown) this.live.set(id, { ...shown, ...progress });
    this.notify();
  }

  /** @param {string} id */
  #name(id) {
    return `job ${this.session.photo?.id} ${id}`;
  }

  /** @param {Job} job */
  #start(job) {
    const { session } = this;
    const { work } = session;
    const kind = KINDS[job.kind];
    const running = async (/** @type {Monitor} */ monitor) => {
      try {
        await null; // The job may change the document, and must not do so while that is being followed.
        await withRetries(() => kind.run(job, session, monitor), monitor);
        await session.journal?.save(work);
      } catch (error) {
        if (!monitor.signal.aborted) endJob(work, job.id);
        throw error;
      }
    };
    this.live.set(job.id, {});
    activity.run(kind.doing, running, {
      session,
      tab: job.tab,
      kind: this.#name(job.id),
      windsDown: () => Boolean(kind.windDown?.(job, session)),
      cancelled() {
        for (const other of work.state.jobs.toReversed()) if (laneOf(other) === laneOf(job)) endJob(work, other.id);
      },
    });
  }
}
