// Finds out in the background which of the open pictures show the same scene as the one on show.

/** @import {Session} from "./session.js" */
import { tickedShots, withShots } from "../document/shots.js";
import { workspace } from "./workspace.js";

const MAX_SHOTS = 16; // as in pipeline/shots/inputs.py
const RETRY = 3000; // milliseconds after a request that a busy server refused
const MAX_TRIES = 4;

/** @type {WeakMap<Session, Map<string, boolean>>} For each picture, whether another, by its id, shows its scene. */
const verdicts = new WeakMap();
let asking = false;

const idOf = (/** @type {Session} */ session) => `${session.photo?.id}`;
const othersOf = (/** @type {Session} */ session) => workspace.sessions.filter((other) => other !== session);

/**
 * The open pictures that show a picture's scene. After a reload, those that were ticked count at once.
 * @type {(session: Session) => Session[]}
 */
export const shotsOf = (session) =>
  othersOf(session)
    .filter(
      (other) => verdicts.get(session)?.get(idOf(other)) ?? tickedShots(session.work.state)?.includes(idOf(other)),
    )
    .slice(0, MAX_SHOTS);

/** @type {(session: Session) => string[]} */
export const shotIds = (session) => shotsOf(session).map(idOf);

/**
 * The ids of the shots that a new fill of a picture uses.
 * @type {(session: Session) => string[]}
 */
export const sourcesOf = (session) => (tickedShots(session.work.state) ? shotIds(session) : []);

/**
 * Compare a picture with the next one that it has not been compared with. The answer causes a refresh.
 * @param {Session} session
 */
export async function compareNext(session) {
  const known = verdicts.get(session) ?? new Map();
  const other = othersOf(session).find((each) => !known.has(idOf(each)));
  if (asking || !other || !session.photo) return;
  verdicts.set(session, known);
  asking = true;
  /** @type {string[] | null} */
  let related = null;
  for (let tries = 0; !related && tries < MAX_TRIES && !session.journal?.closed; tries++) {
    if (tries) await new Promise((go) => setTimeout(go, RETRY));
    related = await session.call(withShots("match-shots", [idOf(other)]), { changes: [] }).catch(() => null);
  }
  known.set(idOf(other), Boolean(related?.length));
  asking = false;
  workspace.notify();
}
