// Draws pictures and shapes on one of a stage's canvases. All places are in the picture's own pixels.

/** @import {Change, Path, Point, Shape} from "../document/state.js" */
/** @import {Pyramid, Tile} from "../remote/pyramid.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Viewport} from "./viewport.js" */

export const COLOURS = { hole: "rgb(255 45 120)", avoided: "rgb(20 150 255)" };

/** @type {Point} */
const IN_PLACE = [0, 0];
const AROUND = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];

/** @type {HTMLCanvasElement[]} Canvases to work on, one for each depth of painters. */
const scratchCanvases = [];

export class Painter {
  #depth;

  /**
   * Clears the canvas, and sizes it to device pixels.
   * @param {HTMLCanvasElement} canvas
   * @param {Viewport} viewport
   * @param {Session} session
   */
  constructor(canvas, viewport, session, depth = 0) {
    this.viewport = viewport;
    this.session = session;
    this.#depth = depth;
    canvas.width = Math.round(viewport.stage.clientWidth * devicePixelRatio);
    canvas.height = Math.round(viewport.stage.clientHeight * devicePixelRatio);
    /** Device pixels for each pixel of the picture. */
    this.deviceScale = viewport.scale * devicePixelRatio;
    this.origin = viewport.origin.map((place) => place * devicePixelRatio);
    /** For drawing anything else. It takes the picture's pixels. */
    this.context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.context.imageSmoothingEnabled = this.deviceScale < 2;
    this.context.imageSmoothingQuality = "medium";
    this.context.setTransform(this.deviceScale, 0, 0, this.deviceScale, this.origin[0], this.origin[1]);
  }

  /** Draw nothing beside the picture from now on. */
  clip() {
    this.context.rect(0, 0, this.viewport.width, this.viewport.height);
    this.context.clip();
    return this;
  }

  /**
   * @param {Change[]} changes
   * @param {Point} shift
   */
  picture(changes, shift = IN_PLACE) {
    const { tiles } = this.session;
    if (tiles) this.#tiles(tiles.picture, (tile) => tiles.pasted(tile, changes), shift);
  }

  /**
   * As strokes.py paints it.
   * @param {Path} path
   * @param {string} colour
   */
  path({ points, radius, erase }, colour) {
    const { context } = this;
    context.globalCompositeOperation = erase ? "destination-out" : "source-over";
    context.strokeStyle = context.fillStyle = colour;
    context.lineCap = context.lineJoin = "round";
    context.lineWidth = radius ? 2 * radius : 1 / this.deviceScale;
    context.beginPath();
    if (radius) context.arc(...points[0], radius, 0, 2 * Math.PI);
    else for (const point of points) context.lineTo(...point);
    context.fill();
    context.beginPath();
    for (const point of points) context.lineTo(...point);
    context.stroke();
    context.globalCompositeOperation = "source-over";
  }

  /**
   * Fill the mask of some shapes with a colour.
   * @param {Shape[]} shapes
   * @param {string} colour
   */
  tint(shapes, colour, opacity = 1) {
    if (opacity === 1 && shapes.every((shape) => shape.points && !shape.erase)) {
      for (const shape of shapes) this.path(/** @type {Path} */ (shape), colour);
    } else {
      this.#composite(this.#mask(shapes, IN_PLACE).#recolour(colour), "source-over", opacity);
    }
  }

  /**
   * Outline the mask of some shapes.
   * @param {Shape[]} shapes
   * @param {string} colour
   * @param {Point} shift
   */
  outline(shapes, colour, shift = IN_PLACE) {
    if (!shapes.length) return;
    const edge = this.#scratch();
    const mask = edge.#mask(shapes, shift);
    const width = Math.round(1.5 * devicePixelRatio);
    for (const [x, y] of AROUND) edge.#composite(mask, "source-over", 1, [x * width, y * width]);
    edge.#composite(mask, "destination-out");
    this.#composite(edge.#recolour("black"), "source-over", 0.6, [1, 1]);
    this.#composite(edge.#recolour(colour));
  }

  /**
   * Within some shapes, show what a version has `shift` away.
   * @param {Shape[]} shapes
   * @param {Change[]} changes
   * @param {Point} shift
   */
  copy(shapes, changes, [x, y]) {
    const copied = this.#scratch();
    copied.picture(changes, [-x, -y]);
    copied.#composite(copied.#mask(shapes, IN_PLACE), "destination-in");
    this.#composite(copied);
  }

  /**
   * @param {Shape[]} shapes
   * @param {Point} shift
   */
  #mask(shapes, shift) {
    const mask = this.#scratch();
    const { tiles, requests } = this.session;
    mask.context.translate(...shift);
    for (const shape of shapes) {
      const layer = requests.shown(shape);
      if (shape.points) mask.path(/** @type {Path} */ (shape), "black");
      if (!layer || !tiles) continue;
      const alone = shapes.length === 1 ? mask : mask.#scratch();
      alone.#tiles(tiles.layer(layer), (tile) => tile.image, shift);
      if (alone !== mask) mask.#composite(alone, shape.erase ? "destination-out" : "source-over");
    }
    return mask;
  }

  /**
   * Edges are put on whole device pixels, or tiles would meet in a faint line.
   * @param {Pyramid} pyramid
   * @param {(tile: Tile) => CanvasImageSource} imageOf
   * @param {Point} shift
   */
  #tiles(pyramid, imageOf, shift) {
    const { context, deviceScale, origin } = this;
    const [left, top, right, bottom] = this.viewport.seen.map((place, side) => place - shift[side % 2]);
    /** @type {(place: number, axis: number) => number} */
    const dot = (place, axis) => Math.round(origin[axis] + (place + shift[axis]) * deviceScale);
    context.save();
    context.resetTransform();
    for (const tile of pyramid.covering([left, top, right, bottom], deviceScale)) {
      const [x, y] = [dot(tile.left, 0), dot(tile.top, 1)];
      const [across, down] = [dot(tile.left + tile.width, 0) - x || 1, dot(tile.top + tile.height, 1) - y || 1];
      context.clearRect(x, y, across, down);
      context.drawImage(imageOf(tile), 0, 0, tile.width / tile.shrink, tile.height / tile.shrink, x, y, across, down);
    }
    context.restore();
  }

  #scratch() {
    scratchCanvases[this.#depth] ??= document.createElement("canvas");
    return new Painter(scratchCanvases[this.#depth], this.viewport, this.session, this.#depth + 1);
  }

  /** @param {string} colour */
  #recolour(colour) {
    const { context } = this;
    context.save();
    context.resetTransform();
    Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: colour });
    context.fillRect(0, 0, context.canvas.width, context.canvas.height);
    context.restore();
    return this;
  }

  /**
   * @param {Painter} other
   * @param {GlobalCompositeOperation} how
   */
  #composite(other, how = "source-over", opacity = 1, [x, y] = IN_PLACE) {
    const { context } = this;
    context.save();
    context.resetTransform();
    Object.assign(context, { globalCompositeOperation: how, globalAlpha: opacity });
    context.drawImage(other.context.canvas, x, y);
    context.restore();
  }
}
