// The job that outlines a thing, and waits for the encodings that this needs.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
/** @import {Prompt, Thing} from "../document/selections.js" */
/** @import {Watch} from "../remote/server.js" */
/** @import {Session} from "../remote/session.js" */
import { endJob } from "../document/jobs.js";
import { replaced, thingsOf } from "../document/selections.js";
import { activity } from "../remote/activity.js";
import { withoutCopies } from "./avoid.js";

/** @typedef {{changes: string[], like: Box | null} & Prompt} Job */
/** @typedef {{wanted: Box | null, extents: Box[], outline: Point[][], shadow: Point[][]}} Selection As selecting.py has it. */
/** @typedef {Omit<Thing, "id" | "extents" | "outline" | "shadow"> & {extents?: Box[]}} Wish With `extents`, one of those is meant. */

const PAUSE = 300; // milliseconds between two asks whether an encoding is ready

/**
 * @param {Session} session
 * @param {string[]} changes
 * @param {Box | null} frame
 * @param {Watch} watch
 */
export async function encoded(session, changes, frame, { signal }) {
  while (!(await session.call("encode", { changes, frame }, { signal })))
    await new Promise((go) => setTimeout(go, PAUSE));
}

/**
 * The first answer that has an outline, however rough.
 * @type {(session: Session, job: Job, watch: Watch) => Promise<Selection>}
 */
async function outlined(session, job, watch) {
  for (;;) {
    const selection = await session.call("select", job, { signal: watch.signal });
    if (selection.extents.length) return selection;
    watch.hear?.({ text: "Looking at the picture…" });
    await encoded(session, job.changes, selection.wanted, watch);
  }
}

/**
 * Outlines a `wish` on some `changes`, in the place of an `old` thing. A small one is then outlined again on a crop.
 * @type {import("../remote/jobs.js").Kind}
 */
export const select = {
  doing: "Selecting…",
  edits: true,
  async run({ id, tab, changes, wish, old }, session, watch) {
    const { work } = session;
    const like = wish.extents?.[wish.reading] ?? old?.extents[old.reading] ?? null;
    const { wanted, extents, outline, shadow } = await outlined(session, { changes, ...wish.prompt, like }, watch);
    endJob(work, id, (state) => {
      const marked = replaced(state, old, { extents, ...wish, id, outline, shadow });
      return wish.sheet === "avoided" ? withoutCopies(marked, `${id}-avoid`) : marked;
    });
    if (!wanted) return;
    const sharpen = async (/** @type {Watch} */ later) => {
      await encoded(session, changes, wanted, later);
      const { outline, shadow } = await outlined(session, { changes, ...wish.prompt, like: extents[0] }, later);
      work.rewrite((state) => {
        const rough = thingsOf(state).find((thing) => thing.id === id);
        return rough ? replaced(state, rough, { ...rough, outline, shadow }) : state;
      });
    };
    activity.run("Sharpening the outline…", sharpen, { session, tab, kind: `sharpen ${id}` });
    activity.stop(`sharpen ${old?.id}`);
  },
};
