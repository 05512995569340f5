// A clip's part of the document. Strokes are Retouch's marks, each with the frames that it lies on. Followed objects
// and subtitles are *tracks*: masks for each frame, which the server holds. The latest filled clip is in the cache.

/** @import {Shape, State} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
import { fingerprint } from "../document/delta.js";
import { choiceOf, marksAnything, withToolState } from "../document/state.js";

/** @typedef {{first?: number, last?: number}} Range Without an end, it runs to that end of the clip. */
/** @typedef {{part: string, name: string, summary: string, key: string}} Result */

export const RESULT = "filled clip";

/** @type {(state: State) => string[]} */
export const tracksOf = (state) => state.tools.clip?.tracks ?? [];

/** @type {(state: State, tracks: string[]) => State} */
export const withTracks = (state, tracks) => withToolState(state, "clip", tracks.length ? { tracks } : undefined);

/** @type {(state: State) => boolean} */
export const marksClip = (state) => marksAnything(state.marks.retouch) || tracksOf(state).length > 0;

/** @type {(shape: Shape & Range, frame: number) => boolean} */
export const liesOn = ({ first = 0, last = Infinity }, frame) => first <= frame && frame <= last;

/**
 * What a fill of the clip depends on, as a `FillClipJob` of clips.py.
 * @param {State} state
 */
export const fillRequestOf = (state) => ({
  mask: {
    marks: state.marks.retouch.map((/** @type {Shape & Range} */ { points, radius, erase, layer, first, last }) => ({
      stroke: layer ? { layer: layer.name, erase } : { points, radius, erase },
      first,
      last,
    })),
    tracks: tracksOf(state),
  },
  ...choiceOf(state, "retouch", state.settings["retouch.method"] ?? "auto"),
  lossless: Boolean(state.settings["clip.lossless"]),
});

/**
 * The filled clip, if it was made from what is marked now.
 * @type {(session: Session) => Result | undefined}
 */
export function resultOf({ work }) {
  const result = work.contents.cache.get(RESULT);
  return result && result.key === fingerprint(fillRequestOf(work.state)) ? result : undefined;
}
