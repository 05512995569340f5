// Long work other than a fill. A job is in the document from the moment it is asked for, so it outlasts a change of
// picture and a reload, and undo stops it. When it ends, its result takes its place in every state that has it.

/** @import {State} from "./state.js" */
/** @import {Work} from "./work.js" */
import { newId } from "./state.js";

/** @typedef {{id: string, kind: string} & Record<string, any>} Job The files in jobs/ give the other fields meaning. */

/** @type {(state: State, job: {kind: string} & Record<string, any>) => State} */
export const addJob = (state, job) => ({ ...state, jobs: [...state.jobs, { id: newId(), ...job }] });

/** @type {(state: State, ...kinds: string[]) => Job[]} */
export const jobsOf = (state, ...kinds) => state.jobs.filter((job) => kinds.includes(job.kind));

/** @type {(state: State, id: string) => Job | undefined} */
export const jobOf = (state, id) => state.jobs.find((job) => job.id === id);

/** @type {(state: State, id: string, fields: object) => State} */
export const withJob = (state, id, fields) =>
  jobOf(state, id) ? { ...state, jobs: state.jobs.map((job) => (job.id === id ? { ...job, ...fields } : job)) } : state;

/**
 * Change a job's fields, as no step of the history.
 * @type {(work: Work, id: string, fields: object) => void}
 */
export const amendJob = (work, id, fields) => work.rewrite((state) => withJob(state, id, fields));

/**
 * End a job. With no `result`, it is as if it had never been asked for. That must give the same ids in every state.
 * @type {(work: Work, id: string, result?: (state: State, job: Job) => State) => void}
 */
export const endJob = (work, id, result = (state) => state) =>
  work.rewrite((state) => {
    const job = jobOf(state, id);
    return job ? result({ ...state, jobs: state.jobs.filter((other) => other !== job) }, job) : state;
  });
