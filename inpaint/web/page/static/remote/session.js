// An open picture: its document, and what keeps the server in step with that.

/** @import {Line} from "../document/journal-lines.js" */
/** @import {State} from "../document/state.js" */
/** @import {Order} from "../document/steps.js" */
/** @import {Contents} from "../document/work.js" */
/** @import {Watch} from "./server.js" */
/** @import {Lease} from "./leases.js" */
import { replay } from "../document/journal-lines.js";
import { resolve, withdraw } from "../document/steps.js";
import { before, partsOf, upgraded } from "../document/migration.js";
import { beginning, names, Work } from "../document/work.js";
import { activity } from "./activity.js";
import { Asks } from "./layer-requests.js";
import { Jobs, KINDS } from "./jobs.js";
import { Journal } from "./journal.js";
import { claim } from "./leases.js";
import { call, persistently, read } from "./server.js";
import { Tiles } from "./tiles.js";
import { inTurn } from "./throttle.js";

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
 */

export const NO_PICTURE = "There is no picture yet: open one, or pick an example.";

const ELSEWHERE = "This picture is being edited in another window. Press Edit here first.";
const LONG = ["find-damage", "point-damage", "find-text", "estimate", "try", "compare"]; // routes

export class Session {
  /** The address of the picture in small, as it is now. */
  thumbnail = "";
  /** What was wrong with the kept work when it was opened. */
  warning = "";
  /** @type {string | undefined} The changes that the thumbnail has, or is about to have. */
  #sketched = "";
  #sketching = false;
  /** @type {string | undefined} The key of the fill that is being made. */
  #filling;
  /** @type {(() => void)[]} */
  #idlers = [];
  #tell;

  /**
   * Take up a picture that the server has, where its journal ends.
   * @param {string} id
   * @param {() => void} tell
   * @param {{signal?: AbortSignal, unsent?: Line, first?: State}} more What a reload kept from the server.
   */
  static async resume(id, tell, { signal, unsent, first }) {
    const journal = new Journal(await read(`photos/${id}`, signal));
    const lease = (await claim({ [id]: "if free" }))[id];
    const saved = await journal.read();
    const own = unsent && lease?.held && lease.unbroken ? replay([JSON.stringify(unsent)]).contents : null;
    const found = own ?? (saved.states.length ? saved : beginning(first));
    const stored = upgraded({ ...found, facts: new Map([...found.facts, ...saved.facts]) });
    const parts = journal.photo.kept ? partsOf(stored) : [];
    const contents = before(stored, parts.length ? await call(`photos/${id}/check`, { parts }, { signal }) : []);
    const session = new Session(journal, contents, tell);
    session.#sketched = undefined;
    session.#allow(Boolean(lease?.held));
    if (journal.damaged || contents.at < stored.at)
      session.warning = `The kept work on ${journal.photo.name} is damaged. It is open up to the last whole step.`;
    return session;
  }

  /**
   * @param {Journal | null} journal With none there is no picture yet, but there are settings.
   * @param {Contents} contents
   * @param {() => void} tell Hears of each change that may show.
   */
  constructor(journal, contents, tell) {
    this.journal = journal;
    this.photo = journal?.photo ?? null;
    this.work = new Work(contents, () => this.changed());
    this.asks = new Asks(this);
    this.jobs = new Jobs(this, tell);
    this.thumbnail = this.part("thumbnail.png");
    this.tiles = this.photo && new Tiles(this.photo, tell);
    this.#tell = tell;
  }

  /** Whether another window edits the picture, and this one only follows. */
  get follows() {
    return Boolean(this.work.refuse);
  }

  /** Whether work that may change the picture is under way. */
  get editing() {
    return Boolean(this.work.version.order) || this.work.state.jobs.some(({ kind }) => KINDS[kind].edits);
  }

  /** Whether closing the page now would lose something. */
  get atRisk() {
    return Boolean(this.photo?.kept ? this.journal?.isBehind(this.work) : this.photo && this.work.unsaved);
  }

  /**
   * Call a route about the picture: a line of operations.py.
   * @param {string} route
   * @param {unknown} job
   * @param {Watch} [watch]
   */
  async call(route, job, watch) {
    if (!this.photo) throw new Error(NO_PICTURE);
    const request = () => call(`photos/${this.photo?.id}/${route}`, job, watch);
    return LONG.includes(route) ? inTurn(request, watch ?? {}) : request();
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
        this.#idlers.push(() => go(null));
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
    await this.until(() => !this.work.version.order, signal);
    return names(this.work.version.changes);
  }

  /**
   * Edit or follow, as a lease says, with what another window has written.
   * @param {Lease} lease
   */
  async heed({ held, unbroken, length }) {
    const { journal, work } = this;
    const current = held ? !this.follows && unbroken : this.follows && length === journal?.size;
    if (!journal || current) return;
    const lost = journal.isBehind(work);
    this.#allow(false);
    this.changed();
    const theirs = await journal.read();
    this.#allow(held);
    work.adopt(theirs.states.length ? upgraded(theirs) : work.contents);
    activity.retract(ELSEWHERE);
    if (lost) activity.complain("Another window took this picture over, so the last step here was not made.", this);
  }

  /** @param {boolean} editing */
  #allow(editing) {
    const refuse = () => {
      activity.complain(ELSEWHERE);
      this.#tell();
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
    const order = edits ? this.work.version.order : null;
    if (order?.key !== this.#filling) {
      this.#filling = order?.key;
      activity.stop(`fill ${this.photo?.id}`);
      if (order) this.#start(order);
    }
    this.jobs.follow(edits ? this.work.state.jobs : []);
    if (edits) this.asks.follow();
    if (edits) this.journal?.save(this.work);
    if (open && !this.work.version.order) this.#sketch();
    for (const go of this.#idlers.splice(0)) go();
    this.#tell();
  }

  /** If this fails, the old thumbnail stays until the next change of the picture. */
  async #sketch() {
    const changes = names(this.work.version.changes);
    if (this.#sketching || this.#sketched === changes.join()) return;
    [this.#sketching, this.#sketched] = [true, changes.join()];
    this.thumbnail = await this.call("thumbnail", { changes, keep: !this.follows }).catch(() => this.thumbnail);
    this.#sketching = false;
    this.#tell();
    if (!this.work.version.order && !this.journal?.closed) this.#sketch();
  }

  /**
   * A fill that fails or is cancelled gives its marks back.
   * @param {Order} order
   */
  #start(order) {
    const { work } = this;
    const takeBack = (/** @type {string[]} */ ids) =>
      work.rewrite((state) => {
        const { unfinished } = resolve(state.steps, work.contents.facts);
        return withdraw(
          state,
          ids.filter((id) => unfinished.includes(id)),
        );
      });
    const filling = async (/** @type {Watch} */ watch) => {
      try {
        await persistently(() => this.#fill(order, watch), watch);
      } catch (error) {
        if (watch.signal?.aborted) return;
        takeBack([order.fill.id]);
        throw error;
      }
    };
    const terms = { session: this, kind: `fill ${this.photo?.id}`, cancelled: () => takeBack(work.version.unfinished) };
    activity.run(order.sheet === "repair" ? "Repairing…" : "Filling…", filling, terms);
  }

  /**
   * @param {Order} order
   * @param {Watch} watch
   */
  async #fill({ key, base, hole, sheet, fill: { method, options, attempt, ...barred } }, watch) {
    const [marks, avoided, shunned] = await Promise.all(
      [hole, barred.avoided, barred.shunned].map((shapes) => this.asks.sent(shapes)),
    );
    const job = { changes: names(base), marks, method, options, avoided, shunned, attempt, repair: sheet === "repair" };
    const change = await this.call("retouch", job, watch);
    await Promise.all([this.tiles?.fetchPatches([change]), this.journal?.save(this.work, [key, change])]);
    if (!watch.signal?.aborted) activity.say(change.summary, this);
    this.work.learn(key, change);
  }
}
