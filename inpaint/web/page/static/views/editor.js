// The base of every tab: a stage, plus features that change the document and render from it. It holds no state.

/** @import {Path, Point, Shape, MaskName, State} from "../document/state.js" */
/** @import {TaskOptions, Monitor} from "../remote/activity.js" */
/** @import {Painter} from "./painter.js" */
/** @import {Scene} from "./stage.js" */
/** @import {Drag} from "./viewport.js" */
import { addMarks, marksAnything } from "../document/state.js";
import { activity } from "../remote/activity.js";
import { workspace } from "../remote/workspace.js";
import { partsOf, within } from "./dom.js";
import { COLOURS } from "./painter.js";
import { Stage } from "./stage.js";

/**
 * @typedef {object} Feature One piece of a tab's behaviour. Every hook is optional.
 * @property {Record<string, (button: HTMLElement) => unknown>} [actions] For a click on [data-action], or its data-key.
 * @property {() => void} [refresh] Draws its controls from the document.
 * @property {(scene: Scene) => Scene} [scene] Changes what the stage shows.
 * @property {(painter: Painter) => void} [draw] Draws over the picture and its marks.
 * @property {(point: Point, event: PointerEvent) => Drag | null | undefined} [drag] With none, the drag pans the view.
 * @property {(point: Point, event: PointerEvent) => void} [tap] Is called on a click that no drag took.
 * @property {(name: string, event: KeyboardEvent) => boolean} [key] Such as "shift+arrowup". Returns whether it took it.
 * @property {(key: string) => void} [keyUp]
 * @property {Record<string, string>} [keys] What those keys do, for the list.
 * @property {(state: State, setting: string) => State} [adjust] What follows from a setting, in the same step.
 * @property {(path: Path) => boolean} [drawn] Takes a finished stroke, which otherwise waits among the marks.
 * @property {() => string | undefined} [hint] The hint to show while there is no status message.
 * @property {() => void} [moved] Is called on each change of the view.
 */

export class Editor {
  /** @type {Feature[]} Earlier features get events first. */
  features = [];

  /**
   * @param {string} tab
   * @param {HTMLElement} root
   * @param {MaskName[]} sheets The masks that it shows. The first is the one to fill.
   * @param {((editor: Editor) => Feature)[]} features
   */
  constructor(tab, root, sheets, features) {
    this.tab = tab;
    this.root = root;
    this.sheets = sheets;
    this.sheet = sheets[0];
    this.parts = partsOf(root);
    /** @type {Record<MaskName, string>} */
    this.colours = { retouch: COLOURS.hole, repair: COLOURS.hole, trial: COLOURS.hole, avoided: COLOURS.avoided };
    this.stage = new Stage(this.parts.stage, () => this.#scene(), {
      drag: (point, event) => this.first((feature) => feature.drag?.(point, event)),
      tap: (point, event) => this.each((feature) => feature.tap?.(point, event)),
      moved: () => this.each((feature) => feature.moved?.()),
    });
    this.features = features.map((make) => make(this));
    root.addEventListener("click", (event) => this.#click(event));
    workspace.addEventListener("change", () => this.refresh());
    this.refresh();
  }

  get session() {
    return workspace.session;
  }

  get work() {
    return workspace.session.work;
  }

  get state() {
    return this.work.state;
  }

  /** What is marked here and not filled yet. */
  get marks() {
    return this.state.marks[this.sheet];
  }

  get marked() {
    return marksAnything(this.marks);
  }

  get shown() {
    return Boolean(this.root.offsetParent);
  }

  /**
   * Add to the marks, as one step of the history.
   * @param {string} did
   * @param {Shape[]} shapes
   * @param {MaskName} sheet
   */
  mark(did, shapes, sheet = this.sheet) {
    this.work.commit(did, (state) => addMarks(state, sheet, ...shapes));
  }

  /**
   * Hand over a stroke, to be filled at once where the tab does that.
   * @param {Path} path
   */
  stroke(path) {
    if (!this.first((feature) => feature.drawn?.(path))) this.mark("a stroke", [path]);
  }

  /**
   * Show a short task of this picture's on this tab. Take `session` before waiting for anything: another picture may be on show after.
   * @template T
   * @param {string} doing
   * @param {(monitor: Monitor) => Promise<T>} work
   * @param {TaskOptions} [options]
   */
  run(doing, work, options) {
    return activity.run(doing, work, { tab: this.tab, session: this.session, ...options });
  }

  /**
   * @template T
   * @param {(feature: Feature) => T} ask
   */
  first(ask) {
    for (const feature of this.features) {
      const answer = ask(feature);
      if (answer) return answer;
    }
    return undefined;
  }

  /** @param {(feature: Feature) => unknown} notify */
  each(notify) {
    for (const feature of this.features) notify(feature);
  }

  refresh() {
    this.each((feature) => feature.refresh?.());
    this.stage.redraw();
  }

  /** @param {MouseEvent} event */
  #click(event) {
    const button = within(event, "[data-action]");
    if (!button) return;
    this.first((feature) => feature.actions?.[`${button.dataset.action}`])?.(button);
    // After a click with the mouse, Enter and Space belong to the picture again, not to that button.
    if (event.detail && !document.querySelector("dialog[open]")) this.parts.stage.focus({ preventScroll: true });
    this.refresh();
  }

  /** @returns {Scene} */
  #scene() {
    const marks = this.sheets
      .toReversed()
      .map((sheet) => ({ shapes: this.state.marks[sheet], colour: this.colours[sheet] }));
    const overlays = this.features.flatMap((feature) => feature.draw ?? []);
    /** @type {Scene} */
    const plain = { changes: this.work.version.changes, marks, overlays };
    return this.features.reduce((scene, feature) => feature.scene?.(scene) ?? scene, plain);
  }
}
