// Fetches and caches the server's pictures of single bands. One request runs at a time, so a slider skips the bands
// that it has already passed.

/** @import {Shape} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
import { activity } from "../remote/activity.js";
import { messageOf, post } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";

/** @typedef {{changes: string[], band: number, hole?: Shape[], result?: {comparison: string, method: string}}} View A `BandJob` of bands.py. */

const KEPT_PIXELS = 40e6;
const RETRY = 3000; // milliseconds before a failed picture may be asked for again

/** @type {Map<string, HTMLImageElement | null>} The least recently used comes first. Null is a failure. */
const images = new Map();
/** @type {Map<string, {session: Session, view: View, key: string}>} What each pane waits for, in turn. */
const wanted = new Map();
/** @type {Map<string, {session: Session, image: HTMLImageElement | null}>} */
const latest = new Map();
let fetching = false;

/**
 * The picture for a pane. While that is on its way, the pane's last one stands in. Its arrival causes a refresh.
 * @type {(pane: string, session: Session, view: View) => HTMLImageElement | null}
 */
export function bandImage(pane, session, view) {
  const key = JSON.stringify([session.photo?.id, view]);
  const image = images.get(key);
  if (image === undefined) {
    wanted.set(pane, { session, view, key });
    fetchWanted();
  } else {
    wanted.delete(pane);
    images.delete(key);
    images.set(key, image);
    latest.set(pane, { session, image });
  }
  const last = latest.get(pane);
  return last?.session === session ? last.image : null;
}

async function fetchWanted() {
  if (fetching) return;
  fetching = true;
  for (const [pane, { session, view, key }] of wanted) {
    if (!images.has(key)) images.set(key, await fetchImage(session, view));
    if (!images.get(key)) setTimeout(() => images.get(key) || images.delete(key), RETRY);
    latest.set(pane, { session, image: images.get(key) ?? null });
    wanted.delete(pane);
    evict();
    workspace.notify();
  }
  fetching = false;
}

/** @type {(session: Session, view: View) => Promise<HTMLImageElement | null>} */
async function fetchImage(session, { hole = [], ...job }) {
  // A mask that cannot be made is reported where it is asked for.
  const marks = await session.requests.serialise(hole).catch(() => null);
  if (!marks) return null;
  try {
    const answer = await post(`photos/${session.photo?.id}/band`, JSON.stringify({ ...job, marks }));
    const image = Object.assign(new Image(), { src: URL.createObjectURL(await answer.blob()) });
    await image.decode();
    return image;
  } catch (error) {
    // The report says why a method has no result.
    if (!job.result && !session.journal?.closed) activity.showError(messageOf(error), session);
    return null;
  }
}

function evict() {
  const sizeOf = (/** @type {HTMLImageElement | null} */ image) => (image ? image.width * image.height : 0);
  const shown = [...latest.values()].map(({ image }) => image);
  let pixels = [...images.values()].reduce((sum, image) => sum + sizeOf(image), 0);
  for (const [key, image] of images) {
    if (pixels <= KEPT_PIXELS) return;
    if (!image || shown.includes(image)) continue;
    pixels -= sizeOf(image);
    URL.revokeObjectURL(image.src);
    images.delete(key);
  }
}
