// Asks the server for outlines, and waits for the encodings that they need.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
/** @import {Prompt, Thing} from "../document/things.js" */
/** @import {Watch} from "./server.js" */
/** @import {Session} from "./session.js" */
import { newId } from "../document/state.js";
import { replaced, thingsOf } from "../document/things.js";
import { activity } from "./activity.js";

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
 * Outline a thing, in the place of `old`. A small one is outlined again on a crop, within the same step of the history.
 * @type {(tab: string, session: Session, changes: string[], did: string, wish: Wish, old?: Thing) => Promise<unknown>}
 */
export function mark(tab, session, changes, did, wish, old) {
  const { work } = session;
  const meant = wish.extents?.[wish.reading] ?? old?.extents[old.reading] ?? null;
  const selecting = async (/** @type {Watch} */ watch) => {
    const { wanted, extents, outline, shadow } = await outlined(
      session,
      { changes, ...wish.prompt, like: meant },
      watch,
    );
    const thing = { extents, ...wish, id: newId(), outline, shadow };
    work.commit(did, (state) => replaced(state, old, thing));
    if (!wanted) return;
    const sharpen = async (/** @type {Watch} */ later) => {
      await encoded(session, changes, wanted, later);
      const { outline, shadow } = await outlined(session, { changes, ...wish.prompt, like: extents[0] }, later);
      work.rewrite((state) => {
        const rough = thingsOf(state).find(({ id }) => id === thing.id);
        return rough ? replaced(state, rough, { ...rough, outline, shadow }) : state;
      });
    };
    activity.run("Sharpening the outline…", sharpen, { tab, kind: `sharpen ${thing.id}` });
    activity.stop(`sharpen ${old?.id}`);
  };
  return activity.run("Selecting…", selecting, { tab });
}
