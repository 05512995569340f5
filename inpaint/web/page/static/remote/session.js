// An open picture: its document, and what keeps the server in step with that.

/** @import {Line} from "../document/lines.js" */
/** @import {State} from "../document/state.js" */
/** @import {Order} from "../document/steps.js" */
/** @import {Contents} from "../document/work.js" */
/** @import {Watch} from "./server.js" */
import { replay } from "../document/lines.js";
import { withdraw } from "../document/steps.js";
import { beginning, names, Work } from "../document/work.js";
import { activity } from "./activity.js";
import { Asks } from "./asks.js";
import { Journal } from "./journal.js";
import { call, read } from "./server.js";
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
 */

export const NO_PICTURE = "There is no picture yet: open one, or pick an example.";

export class Session {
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
    const saved = await journal.read();
    const contents = unsent ? replay([unsent]) : saved.states.length ? saved : beginning(first);
    return new Session(journal, { ...contents, facts: new Map([...contents.facts, ...saved.facts]) }, tell);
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
    this.tiles = this.photo && new Tiles(this.photo, tell);
    this.#tell = tell;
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
    return call(`photos/${this.photo.id}/${route}`, job, watch);
  }

  /** @param {string} name */
  part(name) {
    return `page/photos/${this.photo?.id}/parts/${name}`;
  }

  /** The names of the picture's changes, once no fill waits. */
  async settled() {
    while (this.work.version.order && !this.journal?.closed)
      await new Promise((go) => this.#idlers.push(() => go(null)));
    return names(this.work.version.changes);
  }

  close() {
    if (this.journal) this.journal.closed = true;
    this.changed();
  }

  changed() {
    const open = this.journal && !this.journal.closed;
    const order = open ? this.work.version.order : null;
    if (order?.key !== this.#filling) {
      this.#filling = order?.key;
      activity.stop(`fill ${this.photo?.id}`);
      if (order) this.#start(order);
    }
    if (open) this.asks.follow();
    if (open) this.journal?.save(this.work);
    if (!order) for (const go of this.#idlers.splice(0)) go();
    this.#tell();
  }

  /**
   * A fill that fails or is cancelled gives its marks back.
   * @param {Order} order
   */
  #start(order) {
    const { work } = this;
    const takeBack = (/** @type {string[]} */ ids) => work.rewrite((state) => withdraw(state, ids));
    const filling = async (/** @type {Watch} */ watch) => {
      try {
        await this.#fill(order, watch);
      } catch (error) {
        if (watch.signal?.aborted) return;
        takeBack([order.fill.id]);
        throw error;
      }
    };
    const terms = { kind: `fill ${this.photo?.id}`, cancelled: () => takeBack(work.version.unfinished) };
    activity.run("Filling…", filling, terms);
  }

  /**
   * @param {Order} order
   * @param {Watch} watch
   */
  async #fill({ key, base, hole, fill: { method, options, attempt, ...barred } }, watch) {
    const [marks, avoided, shunned] = await Promise.all(
      [hole, barred.avoided, barred.shunned].map((shapes) => this.asks.sent(shapes)),
    );
    const job = { changes: names(base), marks, method, options, avoided, shunned, attempt };
    const change = await this.call("retouch", job, watch);
    await Promise.all([this.tiles?.fetchPatches([change]), this.journal?.save(this.work, [key, change])]);
    if (!watch.signal?.aborted) activity.say(change.summary);
    this.work.learn(key, change);
  }
}
