// Fetches the frame on show, and the preview of its fill. While the scrubber moves, only its latest place is asked for.

/** @import {Session} from "../remote/session.js" */
import { fingerprint } from "../document/delta.js";
import { activity } from "../remote/activity.js";
import { messageOf, NO_ANSWER } from "../remote/server.js";
import { fillRequestOf, liesOn, RESULT, resultOf, tracksOf } from "./document.js";

/** @typedef {HTMLImageElement | null} Picture */
/** @typedef {{key: string, frame: number, original: Picture, filled: Picture, mask: Picture}} Shown */

const PAUSE = 150; // milliseconds for which a frame must stay on show before it is filled

/** @type {(address: string | null) => Promise<Picture>} */
async function loaded(address) {
  if (!address) return null;
  const image = Object.assign(new Image(), { src: address });
  await image.decode();
  return image;
}

export class Frames {
  /** The frame that the scrubber is on. */
  wanted = 0;
  /** @type {import("./document.js").Range} The frames on which the next strokes lie. */
  range = {};
  /** @type {Shown | undefined} */
  shown;
  /** @type {{key: string, controller: AbortController, image: Picture} | undefined} */
  #preview;
  #asked = "";
  #fetching = false;

  /**
   * @param {Session} session
   * @param {() => void} notify
   */
  constructor(session, notify) {
    this.session = session;
    this.notify = notify;
  }

  /** The frame on show with its marks filled, if that is ready. */
  get filled() {
    if (resultOf(this.session)) return this.shown?.filled ?? null;
    return this.#preview?.key === this.#previewKey() ? this.#preview.image : null;
  }

  /** Ask for whatever is missing. */
  follow() {
    const { session } = this;
    const request = { frame: this.wanted, tracks: tracksOf(session.work.state), result: resultOf(session)?.part };
    const key = JSON.stringify(request);
    if (key !== this.#asked && !this.#fetching) this.#fetch(request, key);
    if (this.#preview && this.#preview.key !== this.#previewKey()) this.#stopPreview();
    const marked = this.shown?.mask || session.work.state.marks.retouch.some((shape) => liesOn(shape, this.wanted));
    if (this.shown?.key === key && marked && !request.result && !this.#preview) this.#startPreview();
  }

  #previewKey() {
    return `${this.shown?.frame} ${fingerprint(fillRequestOf(this.session.work.state))}`;
  }

  /** @type {(request: {frame: number, result?: string}, key: string) => Promise<void>} */
  async #fetch(request, key) {
    [this.#asked, this.#fetching] = [key, true];
    try {
      const answer = await this.session.call("clip-frame", request);
      const [original, filled, mask] = await Promise.all([answer.original, answer.filled, answer.mask].map(loaded));
      this.shown = { key, frame: request.frame, original, filled, mask };
    } catch (error) {
      // A result that cannot be read is as good as none: the clip can be filled again.
      if (request.result && messageOf(error) !== NO_ANSWER) this.session.work.cacheResult(RESULT, null);
      if (!this.session.journal?.closed) activity.showError(messageOf(error), this.session);
    }
    this.#fetching = false;
    this.notify();
  }

  #stopPreview() {
    this.#preview?.controller.abort();
    this.#preview = undefined;
  }

  /** It is no task of the status bar, where it would clear the notes of the work before it. */
  async #startPreview() {
    const { session } = this;
    const request = { ...fillRequestOf(session.work.state), frame: this.wanted };
    const controller = new AbortController();
    const preview = { key: this.#previewKey(), controller, image: /** @type {Picture} */ (null) };
    this.#preview = preview;
    await new Promise((go) => setTimeout(go, PAUSE));
    try {
      controller.signal.throwIfAborted();
      preview.image = await loaded(await session.call("clip-preview", request, { signal: controller.signal }));
    } catch (error) {
      if (!controller.signal.aborted && !session.journal?.closed) activity.showError(messageOf(error), session);
    }
    this.notify();
  }
}

/** @type {WeakMap<Session, Frames>} */
const all = new WeakMap();

/** @type {(session: Session) => Frames} */
export function framesOf(session) {
  const frames = all.get(session) ?? new Frames(session, () => session.changed());
  all.set(session, frames);
  return frames;
}
