// The job that segments an object, after waiting for the image embeddings that it needs.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
/** @import {Prompt, SelectedObject} from "../document/selections.js" */
/** @import {Monitor} from "../remote/server.js" */
/** @import {Session} from "../remote/session.js" */
import { endJob } from "../document/jobs.js";
import { replaced, selectionsOf } from "../document/selections.js";
import { activity } from "../remote/activity.js";
import { withoutCopies } from "./avoid.js";

/** @typedef {{changes: string[], like: Box | null} & Prompt} Job */
/** @typedef {{wanted: Box | null, extents: Box[], outline: Point[][], shadow: Point[][]}} Selection As selection.py has it. */
/** @typedef {Omit<SelectedObject, "id" | "extents" | "outline" | "shadow"> & {extents?: Box[]}} SelectRequest With `extents`, one of those is meant. */

const PAUSE = 300; // milliseconds between two checks of whether an encoding is ready

/**
 * @param {Session} session
 * @param {string[]} changes
 * @param {Box | null} frame
 * @param {Monitor} monitor
 */
export async function encoded(session, changes, frame, { signal }) {
  while (!(await session.call("encode", { changes, frame }, { signal })))
    await new Promise((go) => setTimeout(go, PAUSE));
}

/**
 * The first answer that has an outline, however rough.
 * @type {(session: Session, job: Job, monitor: Monitor) => Promise<Selection>}
 */
async function outlined(session, job, monitor) {
  for (;;) {
    const selection = await session.call("select", job, { signal: monitor.signal });
    if (selection.extents.length) return selection;
    monitor.onProgress?.({ text: "Analysing the picture…" });
    await encoded(session, job.changes, selection.wanted, monitor);
  }
}

/**
 * Segments the request in `wish` on some `changes`, in the place of an `old` selection. A small one is then outlined again on a crop.
 * @type {import("../remote/jobs.js").Kind}
 */
export const select = {
  doing: "Selecting…",
  edits: true,
  async run({ id, tab, changes, wish, old }, session, monitor) {
    const { work } = session;
    const like = wish.extents?.[wish.reading] ?? old?.extents[old.reading] ?? null;
    const { wanted, extents, outline, shadow } = await outlined(session, { changes, ...wish.prompt, like }, monitor);
    endJob(work, id, (state) => {
      const marked = replaced(state, old, { extents, ...wish, id, outline, shadow });
      return wish.sheet === "avoided" ? withoutCopies(marked, `${id}-avoid`) : marked;
    });
    if (!wanted) return;
    const sharpen = async (/** @type {Monitor} */ later) => {
      await encoded(session, changes, wanted, later);
      const { outline, shadow } = await outlined(session, { changes, ...wish.prompt, like: extents[0] }, later);
      work.rewrite((state) => {
        const rough = selectionsOf(state).find((selection) => selection.id === id);
        return rough ? replaced(state, rough, { ...rough, outline, shadow }) : state;
      });
    };
    activity.run("Refining the outline…", sharpen, { session, tab, kind: `sharpen ${id}` });
    activity.stop(`sharpen ${old?.id}`);
  },
};
