// The long work on a clip: making a track, and filling every frame.

/** @import {Monitor} from "../remote/activity.js" */
/** @import {Kind} from "../remote/jobs.js" */
/** @import {Session} from "../remote/session.js" */
import { fingerprint } from "../document/delta.js";
import { addJob, endJob, jobsOf } from "../document/jobs.js";
import { activity } from "../remote/activity.js";
import { fillRequestOf, marksClip, RESULT, resultOf, tracksOf, withTracks } from "./document.js";

const SETTLED = 0.03; // of the work; before that, the time left is a guess

/**
 * Add the time left to a task's progress.
 * @type {(doing: string, monitor: Monitor) => Monitor}
 */
function timed(doing, { onProgress, signal }) {
  let started = 0;
  return {
    signal,
    onProgress({ text, fraction = 0 }) {
      if (fraction) started ||= performance.now();
      const seconds = Math.ceil((((performance.now() - started) / 1000) * (1 - fraction)) / fraction);
      const left = seconds < 90 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
      onProgress({ text: text ?? (fraction > SETTLED && seconds ? `${doing} about ${left} left` : doing), fraction });
    },
  };
}

/** @type {Kind} A job has the `route` that makes the track, and its `request`. */
export const clipTrack = {
  doing: "Working on the mask…",
  lane: "clip",
  edits: true,
  async run({ id, route, request }, session, monitor) {
    const doing = route === "clip-follow" ? "Following the object…" : "Looking for subtitles…";
    const { name, frames, notes } = await session.call(route, request, timed(doing, monitor));
    const found = frames
      ? `Marked in ${frames} of ${session.photo?.clip?.times.length} frames.`
      : "No still text was found.";
    endJob(session.work, id, (state) => (frames ? withTracks(state, [...tracksOf(state), name]) : state));
    activity.showNote([found, ...notes].join(" "), session);
  },
};

/** @type {Kind} It fills what is marked when its turn comes, which is after any track that was asked for before it. */
export const clipFill = {
  doing: "Filling the clip…",
  lane: "clip",
  edits: true,
  async run({ id }, session, monitor) {
    const request = fillRequestOf(session.work.state);
    if (!resultOf(session)) {
      const result = await session.call("clip-fill", request, timed(clipFill.doing, monitor));
      session.work.cacheResult(RESULT, { ...result, key: fingerprint(request) });
      activity.showNote(result.summary, session);
    }
    endJob(session.work, id);
  },
};

/**
 * Whether a clip has marks, or will have, that no fill has taken.
 * @type {(session: Session) => boolean}
 */
export function needsFill(session) {
  const { state } = session.work;
  const marked = jobsOf(state, "clipTrack").length > 0 || (marksClip(state) && !resultOf(session));
  return Boolean(session.photo?.clip) && marked && !jobsOf(state, "clipFill").length;
}

/** @param {Session} session */
export function startFill(session) {
  if (needsFill(session)) session.work.commit("filling the clip", (state) => addJob(state, { kind: "clipFill" }));
}
