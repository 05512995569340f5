// The job that follows a blue mark: the fills that copied from under the blue marks are made again.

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
  async run({ id }, session, watch) {
    const { work, asks } = session;
    const changes = await session.filled(watch.signal);
    const made = work.version.made.filter(({ step }) => COPYING.includes(step.fills[step.shown].method));
    const job = {
      changes,
      fills: made.map(({ change }) => change.name),
      place: await asks.sent(work.state.marks.avoided),
    };
    /** @type {string[]} */
    const copies = made.length ? await session.call("find-copies", job, watch) : [];
    const ids = made.filter(({ change }) => copies.includes(change.name)).map(({ step }) => step.id);
    endJob(work, id, (state) => ({
      ...state,
      steps: state.steps.map((step) =>
        ids.includes(step.id) ? avoiding(step, state.marks.avoided, `${id}-${step.id}`) : step,
      ),
    }));
    if (made.length && !ids.length)
      activity.say("No fill seems to copy from there. Later fills will avoid it.", session);
  },
};
