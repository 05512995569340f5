// An open picture: its document, and the synchronisation of that document with the server.

/** @import {Line} from "../document/journal-lines.js" */
/** @import {State} from "../document/state.js" */
/** @import {PendingFill} from "../document/steps.js" */
/** @import {Contents} from "../document/work.js" */
/** @import {Monitor} from "./server.js" */
/** @import {Lease} from "./leases.js" */
import { replay } from "../document/journal-lines.js";
import { migrated, partsOf, rolledBack } from "../document/migration.js";
import { withShots } from "../document/shots.js";
import { resolve, withdraw } from "../document/steps.js";
import { initialContents, names, Work } from "../document/work.js";
import { activity } from "./activity.js";
import { Jobs, KINDS } from "./jobs.js";
import { Journal } from "./journal.js";
import { LayerRequests } from "./layer-requests.js";
import { claim } from "./leases.js";
import { call, read, withRetries } from "./server.js";
import { throttled } from "./throttle.js";
import { Tiles } from "./tiles.js";

/**
 * @typedef {object} Photo
 * @property {string} id
 * @property {string} name
 * @property {number} width
 * @property {number} height
 * @property {{shrink: number, tile_side: number}} screen
 * @property {string} overview
 * @property {{suffix: string, label: string, losses: string[]}[]} offers The upload's own format is the first.
 * @property {string[]} notes
 * @property {boolean} kept
 * @property {{times: number[]} | null} clip When each frame is shown, if it is a video file.
 */

export const NO_PICTURE = "There is no picture yet: open one, or pick an example.";

const ELSEWHERE = "This picture is being edited in another window. Press Edit here first.";
const LONG = [
  "find-damage",
  "point-damage",
  "find-text",
  "estimate",
  "try",
  "compare",
  "clip-follow",
  "clip-subtitles",
  "clip-fill",
]; // routes

/**
 * A stored document, up to its last step whose parts are whole.
 * @type {(photo: Photo, stored: Contents, signal?: AbortSignal) => Promise<Contents>}
 */
async function intact({ id, kept }, stored, signal) {
  const parts = kept ? partsOf(stored) : [];
  return rolledBack(stored, parts.length ? await call(`photos/${id}/check`, { parts }, { signal }) : []);
}

export class Session {
  /** The URL of the picture's current thumbnail. */
  thumbnail = "";
  /** What was wrong with the kept work when it was opened. */
  warning = "";
  /** @type {string | undefined} The changes that the thumbnail has, or is about to have. */
  #thumbnailKey = "";
  #thumbnailPending = false;
  /** @type {string | undefined} The key of the fill that is being made. */
  #filling;
  /** @type {(() => void)[]} */
  #waiters = [];
  #notify;

  /**
   * Resume a picture that the server has, from the end of its journal.
   * @param {string} id
   * @param {() => void} notify
   * @param {{signal?: AbortSignal, unsent?: Line, first?: State}} more What a reload kept from the server.
   */
  static async resume(id, notify, { signal, unsent, first }) {
    const journal = new Journal(await read(`photos/${id}`, signal));
    const lease = (await claim({ [id]: "if free" }))[id];
    const saved = await journal.read();
    const own = unsent && lease?.held && lease.unbroken ? replay([JSON.stringify(unsent)]).contents : null;
    const found = own ?? (saved.states.length ? saved : initialContents(first));
    const stored = migrated({ ...found, cache: new Map([...found.cache, ...saved.cache]) });
    const contents = await intact(journal.photo, stored, signal);
    const session = new Session(journal, contents, notify);
    session.#thumbnailKey = undefined;
    session.#allow(Boolean(lease?.held));
    if (journal.damaged || contents.at < stored.at)
      session.warning = `The kept work on ${journal.photo.name} is damaged. It is open up to the last whole step.`;
    return session;
  }

  /**
   * @param {Journal | null} journal With none there is no picture yet, but there are settings.
   * @param {Contents} contents
   * @param {() => void} notify Is called on each change that may show.
   */
  constructor(journal, contents, notify) {
    this.journal = journal;
    this.photo = journal?.photo ?? null;
    this.work = new Work(contents, () => this.changed());
    this.requests = new LayerRequests(this);
    this.jobs = new Jobs(this, notify);
    this.thumbnail = this.part("thumbnail.png");
    this.tiles = this.photo && new Tiles(this.photo, notify);
    this.#notify = notify;
  }

  /** Whether another window edits the picture, and this one only follows. */
  get follows() {
    return Boolean(this.work.refuse);
  }

  /** Whether work that may change the picture is under way. */
  get editing() {
    return Boolean(this.work.version.pendingFill) || this.work.state.jobs.some(({ kind }) => KINDS[kind].edits);
  }

  /** Whether closing the page now would lose something. */
  get atRisk() {
    return Boolean(this.photo?.kept ? this.journal?.isBehind(this.work) : this.photo && this.work.unsaved);
  }

  /**
   * Call a route about the picture: a line of operations.py.
   * @param {string} route
   * @param {unknown} job
   * @param {Monitor} [monitor]
   */
  async call(route, job, monitor) {
    if (!this.photo) throw new Error(NO_PICTURE);
    const request = () => call(`photos/${this.photo?.id}/${route}`, job, monitor);
    return LONG.includes(route) ? throttled(request, monitor ?? {}) : request();
  }

  /** @param {string} name */
  part(name) {
    return `page/photos/${this.photo?.id}/parts/${name}`;
  }

  /**
   * Wait until something holds of the document, or the picture is closed.
   * @param {() => boolean} holds
   * @param {AbortSignal} [signal]
   */
  async until(holds, signal) {
    while (!holds() && !this.journal?.closed && !signal?.aborted) {
      await new Promise((go) => {
        this.#waiters.push(() => go(null));
        signal?.addEventListener("abort", go, { once: true });
      });
    }
    signal?.throwIfAborted();
  }

  /**
   * The names of the picture's changes, once no fill waits.
   * @param {AbortSignal} signal
   */
  async filled(signal) {
    await this.until(() => !this.work.version.pendingFill, signal);
    return names(this.work.version.changes);
  }

  /**
   * Become editable or read-only according to a lease, and load what another window has written.
   * @param {Lease} lease
   */
  async applyLease({ held, unbroken, length }) {
    const { journal, work } = this;
    const current = held ? !this.follows && unbroken : this.follows && length === journal?.size;
    if (!journal || current) return;
    const lost = journal.isBehind(work);
    this.#allow(false);
    this.changed();
    const theirs = await journal.read();
    const stored = theirs.states.length ? migrated(theirs) : work.contents;
    const contents = held ? await intact(journal.photo, stored) : stored;
    this.#allow(held);
    work.adopt(contents);
    activity.clearError(ELSEWHERE);
    if (lost) activity.showError("Another window took this picture over, so the last step here was not made.", this);
  }

  /** @param {boolean} editing */
  #allow(editing) {
    const refuse = () => {
      activity.showError(ELSEWHERE);
      this.#notify();
    };
    this.work.refuse = editing ? null : refuse;
  }

  close() {
    if (this.journal) this.journal.closed = true;
    this.changed();
  }

  changed() {
    const open = this.journal && !this.journal.closed;
    const edits = open && !this.follows;
    const pendingFill = edits ? this.work.version.pendingFill : null;
    if (pendingFill?.key !== this.#filling) {
      this.#filling = pendingFill?.key;
      activity.stop(`fill ${this.photo?.id}`);
      if (pendingFill) this.#start(pendingFill);
    }
    this.jobs.follow(edits ? this.work.state.jobs : []);
    if (edits) this.requests.follow();
    if (edits) this.journal?.save(this.work);
    if (open && !this.work.version.pendingFill) this.#updateThumbnail();
    for (const go of this.#waiters.splice(0)) go();
    this.#notify();
  }

  /** If this fails, the old thumbnail stays until the next change of the picture. */
  async #updateThumbnail() {
    const changes = names(this.work.version.changes);
    if (this.#thumbnailPending || this.#thumbnailKey === changes.join()) return;
    [this.#thumbnailPending, this.#thumbnailKey] = [true, changes.join()];
    this.thumbnail = await this.call("thumbnail", { changes, keep: !this.follows }).catch(() => this.thumbnail);
    this.#thumbnailPending = false;
    this.#notify();
    if (!this.work.version.pendingFill && !this.journal?.closed) this.#updateThumbnail();
  }

  /**
   * A fill that fails or is cancelled gives its marks back.
   * @param {PendingFill} pendingFill
   */
  #start(pendingFill) {
    const { work } = this;
    const takeBack = (/** @type {string[]} */ ids) =>
      work.rewrite((state) => {
        const { unfinished } = resolve(state.steps, work.contents.cache);
        return withdraw(
          state,
          ids.filter((id) => unfinished.includes(id)),
        );
      });
    const filling = async (/** @type {Monitor} */ monitor) => {
      try {
        await withRetries(() => this.#fill(pendingFill, monitor), monitor);
      } catch (error) {
        if (monitor.signal?.aborted) return;
        takeBack([pendingFill.fill.id]);
        throw error;
      }
    };
    const options = {
      session: this,
      kind: `fill ${this.photo?.id}`,
      cancelled: () => takeBack(work.version.unfinished),
    };
    activity.run(pendingFill.sheet === "repair" ? "Repairing…" : "Filling…", filling, options);
  }

  /**
   * @param {PendingFill} pendingFill
   * @param {Monitor} monitor
   */
  async #fill({ key, base, hole, sheet, fill: { method, options, attempt, shots, ...barred } }, monitor) {
    const [marks, avoided, shunned] = await Promise.all(
      [hole, barred.avoided, barred.shunned].map((shapes) => this.requests.serialise(shapes)),
    );
    const job = { changes: names(base), marks, method, options, avoided, shunned, attempt, repair: sheet === "repair" };
    const change = await this.call(withShots("retouch", shots), job, monitor);
    await Promise.all([this.tiles?.fetchPatches([change]), this.journal?.save(this.work, [key, change])]);
    if (!monitor.signal?.aborted) activity.showNote(change.summary, this);
    this.work.cacheResult(key, change);
  }
}
