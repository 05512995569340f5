// Shows a version of the picture in a viewport, with marks over it, and over those whatever the tools draw.

/** @import {Change, Path, Shape} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {PointerHandlers} from "./viewport.js" */
import { names } from "../document/work.js";
import { workspace } from "../remote/workspace.js";
import { Painter } from "./painter.js";
import { Viewport } from "./viewport.js";

/**
 * @typedef {object} Scene
 * @property {Change[]} changes
 * @property {number} [split] The share of the stage that shows the original.
 * @property {HTMLImageElement | null} [preview] It takes the picture's place.
 * @property {{shapes: Shape[], colour: string}[]} [marks]
 * @property {((painter: Painter) => void)[]} [overlays]
 */

export class Stage {
  /** @type {Session | undefined} */
  #session;
  /** @type {{path: Path, colour: string} | null} The stroke that is being drawn. */
  #live = null;
  /** @type {Painter | undefined} */
  #marksLayer;
  #frame = 0;
  #pictured = "";

  /**
   * @param {HTMLElement} element It holds a canvas for the picture, and perhaps one for marks and one for overlays.
   * @param {() => Scene} scene
   * @param {PointerHandlers} handlers
   */
  constructor(element, scene, handlers = {}) {
    this.element = element;
    this.scene = scene;
    this.canvases = /** @type {HTMLCanvasElement[]} */ ([...element.querySelectorAll(":scope > canvas")]);
    const moved = () => {
      this.redraw();
      handlers.moved?.();
    };
    this.viewport = new Viewport(element, { ...handlers, moved });
    workspace.addEventListener("change", () => this.#follow());
    queueMicrotask(() => this.#follow());
  }

  redraw() {
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (workspace.session.photo && this.element.clientWidth) this.#draw(workspace.session);
    });
  }

  /**
   * Show a stroke under way, or with null no longer. Of a brush's, only the last segment is new.
   * @param {Path | null} path
   */
  trace(path, colour = "") {
    this.#live = path && { path, colour };
    if (path?.radius && this.#marksLayer) this.#marksLayer.path({ ...path, points: path.points.slice(-2) }, colour);
    else this.redraw();
  }

  #follow() {
    const { session } = workspace;
    if (session !== this.#session) {
      this.#session = session;
      this.viewport.cancelDrag();
      this.element.classList.toggle("empty", !session.photo);
      if (session.photo) this.viewport.show(session.photo);
    }
    this.redraw();
  }

  /** @param {Session} session */
  #draw(session) {
    const { changes, split = 0, preview, marks = [], overlays = [] } = this.scene();
    const [picture, marksLayer, top] = this.canvases;
    const { viewport } = this;
    if (!session.tiles?.has(changes)) return;
    const painter = (/** @type {HTMLCanvasElement} */ canvas) => new Painter(canvas, viewport, session);

    const view = [viewport.seen, viewport.scale, devicePixelRatio, session.photo?.id, session.tiles.arrivals];
    const pictured = [view, names(changes), split, preview?.src].join();
    if (pictured !== this.#pictured) this.#drawPicture(painter(picture), changes, split, preview);
    this.#pictured = pictured;
    if (marksLayer) {
      this.#marksLayer = painter(marksLayer).clip();
      for (const { shapes, colour } of marks) this.#marksLayer.tint(shapes, colour);
      if (this.#live) this.#marksLayer.path(this.#live.path, this.#live.colour);
    }
    if (top) {
      const over = painter(top);
      for (const overlay of overlays) overlay(over);
    }
    this.element.dataset.drawn = changes.at(-1)?.name ?? "";
  }

  /**
   * @param {Painter} painter
   * @param {Change[]} changes
   * @param {number} split
   * @param {HTMLImageElement | null} [preview]
   */
  #drawPicture(painter, changes, split, preview) {
    const { seen, width, height } = this.viewport;
    if (preview) return painter.context.drawImage(preview, 0, 0, width, height);
    if (split < 1) painter.picture(changes);
    if (!split) return;
    painter.context.rect(seen[0], seen[1], split * (seen[2] - seen[0]), seen[3] - seen[1]);
    painter.context.clip();
    painter.picture([]);
  }
}
