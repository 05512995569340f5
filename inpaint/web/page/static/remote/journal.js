// Keeps a document on the server, a line at a time.

/** @import {Contents, Work} from "../document/work.js" */
/** @import {Photo} from "./session.js" */
import { lineBetween, NOTHING, replay } from "../document/lines.js";
import { activity } from "./activity.js";
import { blob, inWords, NO_ANSWER, post } from "./server.js";

const RETRY = 2000; // milliseconds
const NEWLINE = 10;

export class Journal {
  /** What the server has, and in how many bytes. */
  saved = NOTHING;
  #length = 0;
  /** @type {Map<string, unknown>} Facts that go to the server before the document learns them. */
  #early = new Map();
  #writing = Promise.resolve();
  #queued = false;
  closed = false;

  /** @param {Photo} photo */
  constructor(photo) {
    this.photo = photo;
  }

  async read() {
    const bytes = new Uint8Array(await (await blob(`page/photos/${this.photo.id}/journal`)).arrayBuffer());
    const length = bytes.lastIndexOf(NEWLINE) + 1;
    const lines = new TextDecoder().decode(bytes.subarray(0, length)).split("\n").slice(0, -1);
    try {
      this.saved = replay(lines.map((line) => JSON.parse(line)));
    } catch {
      throw new Error(`The kept work on ${this.photo.name} is damaged: its history cannot be read.`);
    }
    this.#length = length;
    return this.saved;
  }

  /** @param {Work} work */
  isBehind(work) {
    return Boolean(lineBetween(this.saved, work.contents));
  }

  /**
   * Resolves once the document as it is now has been written, or the failure has been told.
   * @param {Work} work
   * @param {[string, unknown]} [fact]
   */
  save(work, fact) {
    if (fact) this.#early.set(...fact);
    if (!this.#queued) this.#writing = this.#writing.then(() => this.#write(work));
    this.#queued = true;
    return this.#writing;
  }

  /** @param {Work} work */
  async #write(work) {
    this.#queued = false;
    try {
      while (!this.closed && !(await this.#append(work))) {
        work.goOnFrom(await this.read());
        activity.say(`${this.photo.name} was changed in another window too. Undo shows that version.`);
      }
    } catch (error) {
      if (this.closed) return;
      const silent = inWords(error) === NO_ANSWER;
      activity.complain(silent ? "The server does not answer; your steps are saved once it does." : inWords(error));
      if (silent) setTimeout(() => this.save(work), RETRY);
    }
  }

  /**
   * Returns false if the server's journal has moved on.
   * @param {Work} work
   */
  async #append(work) {
    /** @type {Contents} */
    const contents = { ...work.contents, facts: new Map([...this.#early, ...work.contents.facts]) };
    const line = lineBetween(this.saved, contents);
    if (!line) return true;
    const terms = `after=${this.#length}&downloaded=${Boolean(contents.downloaded) && !work.unsaved}`;
    const { length } = await (await post(`photos/${this.photo.id}/journal?${terms}`, JSON.stringify(line))).json();
    if (length === null) return false;
    [this.saved, this.#length] = [contents, length];
    return true;
  }
}
