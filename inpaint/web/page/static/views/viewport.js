// Zooms and pans a picture in a stage. Drags with one finger or the left button go to the `drag` handler, and other
// gestures move the view.

/** @import {Box} from "../document/geometry.js" */
/** @import {Point} from "../document/state.js" */
import { within } from "./dom.js";

/** @typedef {{move?: (point: Point) => void, end?: (point: Point) => void, abort?: () => void}} Drag */
/** @typedef {{clientX: number, clientY: number}} Place */

/**
 * @typedef {object} PointerHandlers
 * @property {(point: Point, event: PointerEvent) => Drag | null | undefined} [drag] With none, the drag pans the view.
 * @property {(point: Point, event: PointerEvent) => void} [tap] Is called on a click that no drag took.
 * @property {() => void} [moved] Is called on each change of the view.
 */

export const TAP = 6; // screen pixels that a click may slip
const MAX_SCALE = 32; // screen pixels for each of the picture's
const SCROLL_REST = 400; // milliseconds for which the wheel goes on scrolling the page

/** @type {(make: (axis: number) => number) => Point} */
const point = (make) => [make(0), make(1)];

export class Viewport {
  width = 1;
  height = 1;
  zoom = 1;
  /** @type {Point} */
  centre = [0.5, 0.5];
  /** @type {Map<number, PointerEvent>} */
  #pointers = new Map();
  /** @type {Drag | null | undefined} */
  #dragging;
  /** @type {PointerEvent | null} */
  #pressed = null;
  #scrolled = -Infinity;

  /**
   * @param {HTMLElement} stage
   * @param {PointerHandlers} handlers
   */
  constructor(stage, handlers) {
    this.stage = stage;
    this.handlers = handlers;
    new ResizeObserver(() => this.#update()).observe(stage);
    const scrolled = (/** @type {Event} */ event) => {
      this.#scrolled = event.timeStamp;
    };
    addEventListener("scroll", scrolled, { passive: true });
    stage.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    stage.addEventListener("contextmenu", (event) => event.preventDefault());
    // Or a quick stroke counts as a fling, and the next tap, on any button, only stops that.
    stage.addEventListener("touchmove", (event) => this.#dragging && event.preventDefault(), { passive: false });
    stage.addEventListener("pointerdown", (event) => this.#press(event));
    stage.addEventListener("pointermove", (event) => this.#move(event));
    stage.addEventListener("pointerup", (event) => this.#release(event, true));
    stage.addEventListener("pointercancel", (event) => this.#release(event, false));
  }

  get fitScale() {
    return Math.min(this.stage.clientWidth / this.width, this.stage.clientHeight / this.height) || 1;
  }

  get scale() {
    return this.fitScale * this.zoom;
  }

  /** Where the picture's corner is in the stage. */
  get origin() {
    const { stage, centre, scale } = this;
    return point((axis) => [stage.clientWidth, stage.clientHeight][axis] / 2 - centre[axis] * scale);
  }

  /** @returns {Box} What the stage shows, which may reach beyond the picture. */
  get seen() {
    const { stage, origin, scale } = this;
    const [left, top] = point((axis) => -origin[axis] / scale);
    return [left, top, left + stage.clientWidth / scale, top + stage.clientHeight / scale];
  }

  /** @param {{width: number, height: number, zoom?: number, centre?: Point}} view */
  show({ width, height, zoom = 1, centre = [width / 2, height / 2] }) {
    Object.assign(this, { width, height, zoom, centre });
    this.#update();
  }

  fit() {
    this.show({ width: this.width, height: this.height });
  }

  /** @param {Place} place */
  inStage({ clientX, clientY }) {
    const box = this.stage.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top];
  }

  /** @param {Place} place */
  inPicture(place) {
    const { origin, scale } = this;
    const inStage = this.inStage(place);
    return point((axis) => (inStage[axis] - origin[axis]) / scale);
  }

  /**
   * @param {number} factor
   * @param {Point} still The point of the picture that keeps its place.
   */
  zoomBy(factor, still = this.centre) {
    const least = Math.min(1, 1 / this.fitScale); // a small picture can be seen at its own size too
    let zoom = Math.max(least, Math.min(this.zoom * factor, Math.max(MAX_SCALE / this.fitScale, 1)));
    if ((zoom - 1) * (this.zoom - 1) < 0 && Math.abs(zoom * this.fitScale - 1) > 1e-9) zoom = 1; // stop at the fit
    this.centre = point((axis) => still[axis] + ((this.centre[axis] - still[axis]) * this.zoom) / zoom);
    this.zoom = zoom;
    this.#update();
  }

  /** @param {number[]} shift In screen pixels. */
  panBy(shift) {
    this.centre = point((axis) => this.centre[axis] - shift[axis] / this.scale);
    this.#update();
  }

  /** End a drag with no effect. Returns whether there was one. */
  cancelDrag() {
    const dragging = this.#dragging;
    this.#dragging = this.#pressed = null;
    dragging?.abort?.();
    return Boolean(dragging);
  }

  #update() {
    if (!this.stage.clientWidth) return; // its tab is hidden
    // Just the freedom that zooming about any point of the picture needs, so that the point never slips.
    this.centre = point((axis) => {
      const size = [this.width, this.height][axis];
      const half = size / Math.max(this.zoom, 1) / 2;
      return Math.max(half, Math.min(this.centre[axis], size - half));
    });
    const [left, top] = this.origin;
    const box = { left, top, width: this.width * this.scale, height: this.height * this.scale };
    for (const [name, pixels] of Object.entries(box)) this.stage.style.setProperty(`--${name}`, `${pixels}px`);
    this.stage.classList.toggle("zoomed", this.zoom > 1);
    this.handlers.moved?.();
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    const scrolling = event.timeStamp - this.#scrolled < SCROLL_REST;
    if (this.stage.classList.contains("empty")) return;
    if (!event.ctrlKey && (scrolling || (this.zoom <= 1 && event.deltaY > 0))) return;
    event.preventDefault();
    // A trackpad's pinch comes as small steps with Ctrl; a mouse's notch is about 100 pixels, or 3 lines.
    const step = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 5 : 1);
    this.zoomBy(Math.exp(-Math.max(-150, Math.min(step, 150)) / 400), this.inPicture(event));
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (this.stage.classList.contains("empty") || within(event, "button")) return;
    event.preventDefault();
    this.stage.focus({ preventScroll: true });
    this.stage.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, event);
    this.cancelDrag(); // the first finger of a pinch must leave no mark
    const alone = this.#pointers.size === 1 && event.button === 0;
    this.#dragging = alone ? this.handlers.drag?.(this.inPicture(event), event) : null;
    this.#pressed = alone && !this.#dragging ? event : null;
  }

  /** @param {PointerEvent} event */
  #move(event) {
    if (!this.#pointers.has(event.pointerId)) return;
    const before = this.#fingers();
    this.#pointers.set(event.pointerId, event);
    if (this.#dragging) {
      const steps = event.getCoalescedEvents?.() ?? [];
      for (const step of steps.length ? steps : [event]) this.#dragging.move?.(this.inPicture(step));
      return;
    }
    const [after, pressed] = [this.#fingers(), this.#pressed];
    if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > TAP)
      this.#pressed = null;
    const shift = [after.clientX - before.clientX, after.clientY - before.clientY];
    const top = this.origin[1];
    this.panBy(shift);
    // What two fingers cannot move of the picture, they move of the page.
    if (after.span) scrollBy(0, this.origin[1] - top - shift[1]);
    if (before.span && after.span) this.zoomBy(after.span / before.span, this.inPicture(after));
  }

  /**
   * @param {PointerEvent} event
   * @param {boolean} meant
   */
  #release(event, meant) {
    if (!this.#pointers.delete(event.pointerId)) return;
    if (!meant) this.cancelDrag();
    const [dragging, pressed] = [this.#dragging, this.#pressed];
    this.#dragging = this.#pressed = null;
    dragging?.end?.(this.inPicture(event));
    if (pressed) this.handlers.tap?.(this.inPicture(event), event);
  }

  /** The middle of the fingers that are down, and the distance between them. */
  #fingers() {
    const [first, second = first] = this.#pointers.values();
    return {
      clientX: (first.clientX + second.clientX) / 2,
      clientY: (first.clientY + second.clientY) / 2,
      span: Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY),
    };
  }
}
