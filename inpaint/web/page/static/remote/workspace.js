// The pictures that are open in this window, and the window's preferences. It emits "change" when any of them changes.

/** @import {Line} from "../document/journal-lines.js" */
/** @import {State} from "../document/state.js" */
/** @import {Photo} from "./session.js" */
import { lineBetween, NOTHING } from "../document/journal-lines.js";
import { BLANK } from "../document/state.js";
import { initialContents } from "../document/work.js";
import { activity } from "./activity.js";
import { Journal } from "./journal.js";
import { claim, release } from "./leases.js";
import { isAbort, messageOf, read, request } from "./server.js";
import { Session } from "./session.js";

/** @typedef {{id: string, name: string, changed: number, size: number, downloaded: boolean, problem: string | null}} Entry */

/**
 * @typedef {object} Memory What a reload needs, besides what the server has.
 * @property {{id: string, name: string, unsent?: Line}[]} pictures
 * @property {string} [shown]
 * @property {State["settings"]} settings
 * @property {Record<string, any>} preferences
 */

const KEY = `inpaint 2 ${location.pathname}`;
const RENEWAL = 1500; // milliseconds between two claims of the leases

class Workspace extends EventTarget {
  notify = () => void this.dispatchEvent(new Event("change"));
  #memory = recall();
  #resumed = false;
  #turn = 0;
  /** @type {Promise<unknown>} Claims go one at a time, so that no answer is out of date. */
  #claims = Promise.resolve();
  /** @type {Session[]} */
  sessions = [];
  /** The one on show. */
  session = new Session(null, initialContents({ ...BLANK, settings: this.#memory.settings }), this.notify);
  /** How the user works and looks: the tab, its tool, the brush. That is no part of a document, nor of its history. */
  preferences = this.#memory.preferences;
  /** @type {{owner: boolean, keeps: boolean, needsLink: boolean, entries: Entry[]}} */
  recent = { owner: false, keeps: false, needsLink: false, entries: [] };
  /** @type {string[]} The models whose weights the server lacks. */
  absent = [];

  /** A new picture starts with the settings of the last. */
  get fresh() {
    return { ...BLANK, settings: this.session.work.state.settings };
  }

  /** @param {Record<string, unknown>} preferences */
  prefer(preferences) {
    this.preferences = { ...this.preferences, ...preferences };
    this.notify();
  }

  async start() {
    addEventListener("pagehide", () => {
      this.#remember();
      release(idsOf(this.sessions));
    });
    document.addEventListener("visibilitychange", () => this.#remember());
    addEventListener("focus", () => this.renew().catch(() => {}));
    this.#keepRenewing();
    addEventListener("beforeunload", (event) => this.sessions.some((each) => each.atRisk) && event.preventDefault());
    await Promise.all([this.listRecent(), this.listAbsent(), activity.run("Opening…", () => this.#resume())]);
  }

  /**
   * Renew the leases, follow what other windows write, and close what they have forgotten.
   * @param {Session} [taken] A picture to edit here from now on, whichever window has it.
   */
  renew(taken) {
    const renewing = this.#claims.then(async () => {
      const { sessions } = this;
      /** @type {(session: Session) => import("./leases.js").Claim} */
      const wish = (session) => (session === taken ? "take" : session.follows && document.hidden ? "renew" : "if free");
      if (!sessions.length) return;
      const leases = await claim(Object.fromEntries(sessions.map((each) => [each.photo?.id, wish(each)])));
      for (const session of sessions.filter((each) => this.sessions.includes(each))) {
        const lease = leases[`${session.photo?.id}`];
        if (lease) await session.applyLease(lease);
        else if (session.photo?.kept) await this.#lose(session);
      }
    });
    this.#claims = renewing.catch(() => {});
    return renewing;
  }

  async #keepRenewing() {
    await this.renew().catch(() => {}); // Whatever the user does next says that the server is away.
    setTimeout(() => this.#keepRenewing(), RENEWAL);
  }

  /** @param {Session} session */
  async #lose(session) {
    await this.close([session]);
    await this.listRecent();
    activity.showNote(`${session.photo?.name} was forgotten in another window.`);
  }

  async listRecent() {
    this.recent = await read("recent").catch(() => this.recent);
    this.notify();
  }

  async listAbsent() {
    this.absent = await read("networks").catch(() => this.absent);
    this.notify();
  }

  /**
   * @param {Photo} photo One that the server has just opened.
   * @param {State} first
   */
  add(photo, first = this.fresh) {
    const session = this.#place(new Session(new Journal(photo), initialContents(first), this.notify));
    this.renew().catch(() => {});
    return session;
  }

  /**
   * @param {string} id
   * @param {AbortSignal} signal
   */
  async reopen(id, signal) {
    const isIt = (/** @type {Session} */ each) => each.photo?.id === id;
    const session = this.sessions.find(isIt) ?? (await Session.resume(id, this.notify, { signal, first: this.fresh }));
    await this.#prepare(session);
    await this.show(this.sessions.find(isIt) ?? this.#place(session));
  }

  /** @param {Session} session */
  async show(session) {
    const turn = ++this.#turn;
    await this.#prepare(session);
    if (turn !== this.#turn || !this.sessions.includes(session)) return;
    if (session !== this.session) this.session.tiles?.release();
    this.session = session;
    const failure = activity.failures.get(session);
    if (failure) activity.showError(failure, session);
    this.#remember();
    this.notify();
  }

  /** @param {Session[]} closed */
  async close(closed) {
    const place = this.sessions.indexOf(this.session);
    this.sessions = this.sessions.filter((each) => !closed.includes(each));
    for (const session of closed) session.close();
    release(idsOf(closed));
    if (closed.includes(this.session)) {
      this.session = new Session(null, initialContents(this.fresh), this.notify);
      const next = this.sessions[place] ?? this.sessions.at(-1);
      if (next) await this.show(next);
    }
    this.#remember();
    this.notify();
  }

  /** @param {string} [id] With none, all kept work is deleted. */
  async forget(id) {
    await this.close(this.sessions.filter(({ photo }) => photo?.kept && (id ?? photo.id) === photo.id));
    await request(id ? `page/recent/${id}` : "page/recent", { method: "DELETE" }).finally(() => this.listRecent());
  }

  /** @param {Session} session */
  async #prepare({ tiles, work }) {
    try {
      await Promise.all([tiles?.picture.loaded, tiles?.fetchPatches(work.version.changes)]);
    } catch (error) {
      tiles?.release();
      throw error;
    }
  }

  /** @param {Session} session */
  #place(session) {
    this.sessions = [...this.sessions, session];
    this.#remember();
    if (session.journal) session.journal.refused = () => this.renew();
    session.changed();
    if (session.warning) activity.showError(session.warning);
    return session;
  }

  async #resume() {
    const { pictures, shown } = this.#memory;
    const problems = [];
    for (const { id, name, unsent } of pictures) {
      try {
        const session = await Session.resume(id, this.notify, { unsent, first: this.fresh });
        if (id === shown) await this.#prepare(session);
        this.#place(session);
        if (id === shown && !this.session.photo) await this.show(session);
      } catch (error) {
        if (!isAbort(error)) problems.push(`${name} could not be brought back. ${messageOf(error)}`);
      }
    }
    this.#resumed = true;
    if (!this.session.photo && this.sessions.length) await this.show(this.sessions[0]);
    if (problems.length) throw new Error(problems.join(" "));
  }

  #remember() {
    if (!this.#resumed) return;
    /** @type {(withUnsent: boolean) => Memory} */
    const memory = (withUnsent) => ({
      pictures: this.sessions.map(({ photo, journal, work }) => ({
        id: `${photo?.id}`,
        name: `${photo?.name}`,
        unsent: (withUnsent && journal?.isBehind(work) && lineBetween(NOTHING, work.contents)) || undefined,
      })),
      shown: this.session.photo?.id,
      settings: this.session.work.state.settings,
      preferences: this.preferences,
    });
    for (const withUnsent of [false, true]) {
      try {
        sessionStorage.setItem(KEY, JSON.stringify(memory(withUnsent)));
      } catch {
        // The browser has no room, or keeps nothing. The server still has all but the last moment.
      }
    }
  }
}

/** @type {(sessions: Session[]) => string[]} */
const idsOf = (sessions) => sessions.map(({ photo }) => `${photo?.id}`);

/** @returns {Memory} */
function recall() {
  const blank = { pictures: [], settings: {}, preferences: {} };
  try {
    return { ...blank, ...JSON.parse(sessionStorage.getItem(KEY) ?? "{}") };
  } catch {
    return blank;
  }
}

export const workspace = new Workspace();
