// Saves a document to the server by appending lines to its journal.

/** @import {Contents, Work} from "../document/work.js" */
/** @import {Photo} from "./session.js" */
import { lineBetween, NOTHING, replay } from "../document/journal-lines.js";
import { activity } from "./activity.js";
import { WINDOW } from "./leases.js";
import { blob, messageOf, NO_ANSWER, post } from "./server.js";

const RETRY = 2000; // milliseconds
const NEWLINE = 10;
const WAITING = `${NO_ANSWER} Your steps are saved once it does.`;

export class Journal {
  /** What the server has, and in how many bytes. */
  saved = NOTHING;
  #length = 0;
  /** @type {Map<string, unknown>} Results that are saved to the server before the document caches them. */
  #early = new Map();
  #writing = Promise.resolve();
  #queued = false;
  closed = false;
  /** The bytes that were there at the last reading. */
  size = 0;
  /** Whether a line could not be read. It and the later ones make way for the next. */
  damaged = false;
  /** @type {() => Promise<unknown>} Finds out whether another window has taken the picture. */
  refused = async () => {};

  /** @param {Photo} photo */
  constructor(photo) {
    this.photo = photo;
  }

  async read() {
    const bytes = new Uint8Array(await (await blob(`page/photos/${this.photo.id}/journal`)).arrayBuffer());
    const { contents, count } = replay(new TextDecoder().decode(bytes).split("\n").slice(0, -1));
    let length = 0;
    for (let line = 0; line < count; line++) length = bytes.indexOf(NEWLINE, length) + 1;
    [this.saved, this.#length, this.size] = [contents, length, bytes.length];
    this.damaged = bytes.includes(NEWLINE, length);
    return this.saved;
  }

  /** @param {Work} work */
  isBehind(work) {
    return !work.refuse && Boolean(lineBetween(this.saved, work.contents));
  }

  /**
   * Resolves once the document as it is now has been written, or the failure has been told.
   * @param {Work} work
   * @param {[string, unknown]} [result]
   */
  save(work, result) {
    if (result) this.#early.set(...result);
    if (!this.#queued) this.#writing = this.#writing.then(() => this.#write(work));
    this.#queued = true;
    return this.#writing;
  }

  /** @param {Work} work */
  async #write(work) {
    this.#queued = false;
    try {
      while (!this.closed && !work.refuse && !(await this.#append(work))) {
        await this.refused();
        // If it is still this window's, the answer to an earlier line was lost.
        if (!work.refuse && !this.closed) await this.read();
      }
      activity.clearError(WAITING);
    } catch (error) {
      if (this.closed) return;
      const silent = messageOf(error) === NO_ANSWER;
      if (!silent) await this.refused().catch(() => {});
      if (!this.closed) activity.showError(silent ? WAITING : messageOf(error));
      if (silent) setTimeout(() => this.save(work), RETRY);
    }
  }

  /**
   * Returns false if the server's journal has moved on, or is another window's.
   * @param {Work} work
   */
  async #append(work) {
    /** @type {Contents} */
    const contents = { ...work.contents, cache: new Map([...this.#early, ...work.contents.cache]) };
    const line = lineBetween(this.saved, contents);
    if (!line) return true;
    const downloaded = Boolean(contents.downloaded) && !work.unsaved;
    const options = `after=${this.#length}&downloaded=${downloaded}&window=${WINDOW}&cut=${this.damaged}`;
    const { length } = await (await post(`photos/${this.photo.id}/journal?${options}`, JSON.stringify(line))).json();
    if (length === null) return false;
    [this.saved, this.#length, this.damaged] = [contents, length, false];
    return true;
  }
}
