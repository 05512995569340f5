// The job that follows an exclusion mark: it repeats the fills that sampled from the excluded area.

/** @import {State} from "../document/state.js" */
import { addJob, endJob } from "../document/jobs.js";
import { newId } from "../document/state.js";
import { avoiding } from "../document/steps.js";
import { activity } from "../remote/activity.js";

const COPYING = ["auto", "texture"]; // the methods that can be told where not to copy from

/** @type {(state: State, id?: string) => State} */
export const withoutCopies = (state, id = newId()) =>
  state.steps.length ? addJob(state, { id, kind: "avoid" }) : state;

/** @type {import("../remote/jobs.js").Kind} */
export const avoid = {
  doing: "Looking for copies of it…",
  edits: true,
  async run({ id }, session, monitor) {
    const { work, requests } = session;
    const changes = await session.filled(monitor.signal);
    const made = work.version.made.filter(({ step }) => COPYING.includes(step.fills[step.shown].method));
    const job = {
      changes,
      fills: made.map(({ change }) => change.name),
      place: await requests.serialise(work.state.marks.avoided),
    };
    /** @type {string[]} */
    const copies = made.length ? await session.call("find-copies", job, monitor) : [];
    const ids = made.filter(({ change }) => copies.includes(change.name)).map(({ step }) => step.id);
    endJob(work, id, (state) => ({
      ...state,
      steps: state.steps.map((step) =>
        ids.includes(step.id) ? avoiding(step, state.marks.avoided, `${id}-${step.id}`) : step,
      ),
    }));
    if (made.length && !ids.length)
      activity.showNote("No fill seems to copy from there. Later fills will avoid it.", session);
  },
};
