// Repair's jobs: the search of the whole picture, and that under a stroke.

/** @import {Kind} from "../remote/jobs.js" */
import { adjusted, found, repaired, withFound } from "../document/damage.js";
import { endJob, jobOf } from "../document/jobs.js";
import { addMarks, marksAnything } from "../document/state.js";
import { addStep, fillMarks, resolve } from "../document/steps.js";
import { names } from "../document/work.js";
import { activity } from "../remote/activity.js";
import { mannerOf } from "../views/filling.js";

/**
 * Searches with or without `scratches`, and marks what a `sensitivity` takes. If it `repairs`, that is then filled.
 * Made `again`, it searches the picture before the latest repair, and that repair takes the new findings.
 * @type {Kind}
 */
export const search = {
  doing: "Looking for damage…",
  lane: "damage",
  edits: true,
  async run({ id, scratches, again }, session, watch) {
    const { work, asks } = session;
    const changes = await session.filled(watch.signal);
    const step = again && repaired(work.state);
    const earlier = step && resolve(work.state.steps.slice(0, work.state.steps.indexOf(step)), work.contents.facts);
    const job = { changes: earlier ? names(earlier.changes) : changes, scratches };
    const search = await session.call("find-damage", job, watch);
    if (step) return endJob(work, id, (state) => adjusted(state, (taking) => ({ ...taking, search })));

    const ask = found(withFound(work.state, search, jobOf(work.state, id)?.sensitivity))?.ask;
    const anything = ask && (await asks.answer(ask)).taken.pixels;
    watch.signal.throwIfAborted();
    const repairs = jobOf(work.state, id)?.repairs;
    endJob(work, id, (state, { sensitivity }) => withFound(state, search, sensitivity));
    if (repairs && anything)
      work.commit("the repair", (state) => fillMarks(state, "repair", mannerOf(session, "repair")));
    else if (repairs) activity.say("No sure damage was found. Raise the sensitivity, or point at it.", session);
  },
};

/**
 * Mends the damage under a `path`. Among other marks it waits for the button, as they do.
 * @type {Kind}
 */
export const point = {
  doing: "Looking under the stroke…",
  lane: "damage",
  edits: true,
  async run({ id, path, sensitivity }, session, watch) {
    const job = { changes: await session.filled(watch.signal), stroke: { strokes: [path] }, sensitivity };
    const layer = await session.call("point-damage", job, watch);
    if (!layer.pixels) throw new Error("No damage shows under the stroke. Raise the sensitivity, or use the brush.");
    const manner = mannerOf(session, "repair");
    endJob(session.work, id, (state) =>
      marksAnything(state.marks.repair)
        ? addMarks(state, "repair", { layer })
        : addStep(state, "repair", [{ layer }], manner, false, id),
    );
  },
};
