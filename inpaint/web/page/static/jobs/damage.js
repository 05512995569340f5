// Repair's jobs: damage detection in the whole picture, or under a stroke.

/** @import {Kind} from "../remote/jobs.js" */
import { adjusted, found, repaired, withFound } from "../document/damage.js";
import { endJob, jobOf } from "../document/jobs.js";
import { addMarks, marksAnything } from "../document/state.js";
import { addStep, fillMarks, resolve } from "../document/steps.js";
import { names } from "../document/work.js";
import { activity } from "../remote/activity.js";
import { fillSettingsOf } from "../views/filling.js";

/**
 * Searches with or without `scratches`, and marks the damage at a `sensitivity`. If it `repairs`, that is then filled.
 * Made `again`, it searches the picture before the latest repair, and that repair takes the new findings.
 * @type {Kind}
 */
export const search = {
  doing: "Looking for damage…",
  lane: "damage",
  edits: true,
  async run({ id, scratches, again }, session, monitor) {
    const { work, requests } = session;
    const changes = await session.filled(monitor.signal);
    const step = again && repaired(work.state);
    const earlier = step && resolve(work.state.steps.slice(0, work.state.steps.indexOf(step)), work.contents.cache);
    const job = { changes: earlier ? names(earlier.changes) : changes, scratches };
    const search = await session.call("find-damage", job, monitor);
    if (step) return endJob(work, id, (state) => adjusted(state, (selection) => ({ ...selection, search })));

    const ask = found(withFound(work.state, search, jobOf(work.state, id)?.sensitivity))?.ask;
    const anything = ask && (await requests.answer(ask)).taken.pixels;
    monitor.signal.throwIfAborted();
    const repairs = jobOf(work.state, id)?.repairs;
    endJob(work, id, (state, { sensitivity }) => withFound(state, search, sensitivity));
    if (repairs && anything)
      work.commit("the repair", (state) => fillMarks(state, "repair", fillSettingsOf(session, "repair")));
    else if (repairs)
      activity.showNote("No definite damage was found. Raise the sensitivity, or use the scratch brush.", session);
  },
};

/**
 * Repairs the damage under a `path`. Among other marks it waits for the button, as they do.
 * @type {Kind}
 */
export const point = {
  doing: "Looking under the stroke…",
  lane: "damage",
  edits: true,
  async run({ id, path, sensitivity }, session, monitor) {
    const job = { changes: await session.filled(monitor.signal), stroke: { strokes: [path] }, sensitivity };
    const layer = await session.call("point-damage", job, monitor);
    if (!layer.pixels) throw new Error("No damage shows under the stroke. Raise the sensitivity, or use the brush.");
    const fillSettings = fillSettingsOf(session, "repair");
    endJob(session.work, id, (state) =>
      marksAnything(state.marks.repair)
        ? addMarks(state, "repair", { layer })
        : addStep(state, "repair", [{ layer }], fillSettings, false, id),
    );
  },
};
