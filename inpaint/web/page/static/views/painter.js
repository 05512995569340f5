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
const spare = [];

export class Painter {
  #depth;

  /**
   * Clears the canvas, and sizes it to the screen's dots.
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
    /** The screen's dots for each pixel of the picture. */
    this.dots = viewport.scale * devicePixelRatio;
    this.origin = viewport.origin.map((place) => place * devicePixelRatio);
    /** For drawing anything else. It takes the picture's pixels. */
    this.pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
    this.pen.imageSmoothingEnabled = this.dots < 2;
    this.pen.imageSmoothingQuality = "medium";
    this.pen.setTransform(this.dots, 0, 0, this.dots, this.origin[0], this.origin[1]);
  }

  /** Draw nothing beside the picture from now on. */
  clip() {
    this.pen.rect(0, 0, this.viewport.width, this.viewport.height);
    this.pen.clip();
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
    const { pen } = this;
    pen.globalCompositeOperation = erase ? "destination-out" : "source-over";
    pen.strokeStyle = pen.fillStyle = colour;
    pen.lineCap = pen.lineJoin = "round";
    pen.lineWidth = radius ? 2 * radius : 1 / this.dots;
    pen.beginPath();
    if (radius) pen.arc(...points[0], radius, 0, 2 * Math.PI);
    else for (const point of points) pen.lineTo(...point);
    pen.fill();
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
    pen.globalCompositeOperation = "source-over";
  }

  /**
   * Colour what some shapes come to.
   * @param {Shape[]} shapes
   * @param {string} colour
   */
  tint(shapes, colour, opacity = 1) {
    if (opacity === 1 && shapes.every((shape) => shape.points && !shape.erase)) {
      for (const shape of shapes) this.path(/** @type {Path} */ (shape), colour);
    } else {
      this.#lay(this.#mask(shapes, IN_PLACE).#dye(colour), "source-over", opacity);
    }
  }

  /**
   * A line around what some shapes come to.
   * @param {Shape[]} shapes
   * @param {string} colour
   * @param {Point} shift
   */
  outline(shapes, colour, shift = IN_PLACE) {
    if (!shapes.length) return;
    const edge = this.#scratch();
    const mask = edge.#mask(shapes, shift);
    const width = Math.round(1.5 * devicePixelRatio);
    for (const [x, y] of AROUND) edge.#lay(mask, "source-over", 1, [x * width, y * width]);
    edge.#lay(mask, "destination-out");
    this.#lay(edge.#dye("black"), "source-over", 0.6, [1, 1]);
    this.#lay(edge.#dye(colour));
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
    copied.#lay(copied.#mask(shapes, IN_PLACE), "destination-in");
    this.#lay(copied);
  }

  /**
   * @param {Shape[]} shapes
   * @param {Point} shift
   */
  #mask(shapes, shift) {
    const mask = this.#scratch();
    const { tiles, asks } = this.session;
    mask.pen.translate(...shift);
    for (const shape of shapes) {
      const layer = asks.shown(shape);
      if (shape.points) mask.path(/** @type {Path} */ (shape), "black");
      if (!layer || !tiles) continue;
      const alone = shapes.length === 1 ? mask : mask.#scratch();
      alone.#tiles(tiles.layer(layer), (tile) => tile.image, shift);
      if (alone !== mask) mask.#lay(alone, shape.erase ? "destination-out" : "source-over");
    }
    return mask;
  }

  /**
   * Edges are put on whole dots, or tiles would meet in a faint line.
   * @param {Pyramid} pyramid
   * @param {(tile: Tile) => CanvasImageSource} imageOf
   * @param {Point} shift
   */
  #tiles(pyramid, imageOf, shift) {
    const { pen, dots, origin } = this;
    const [left, top, right, bottom] = this.viewport.seen.map((place, side) => place - shift[side % 2]);
    /** @type {(place: number, axis: number) => number} */
    const dot = (place, axis) => Math.round(origin[axis] + (place + shift[axis]) * dots);
    pen.save();
    pen.resetTransform();
    for (const tile of pyramid.covering([left, top, right, bottom], dots)) {
      const [x, y] = [dot(tile.left, 0), dot(tile.top, 1)];
      const [across, down] = [dot(tile.left + tile.width, 0) - x || 1, dot(tile.top + tile.height, 1) - y || 1];
      pen.clearRect(x, y, across, down);
      pen.drawImage(imageOf(tile), 0, 0, tile.width / tile.shrink, tile.height / tile.shrink, x, y, across, down);
    }
    pen.restore();
  }

  #scratch() {
    spare[this.#depth] ??= document.createElement("canvas");
    return new Painter(spare[this.#depth], this.viewport, this.session, this.#depth + 1);
  }

  /** @param {string} colour */
  #dye(colour) {
    const { pen } = this;
    pen.save();
    pen.resetTransform();
    Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: colour });
    pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
    pen.restore();
    return this;
  }

  /**
   * @param {Painter} other
   * @param {GlobalCompositeOperation} how
   */
  #lay(other, how = "source-over", opacity = 1, [x, y] = IN_PLACE) {
    const { pen } = this;
    pen.save();
    pen.resetTransform();
    Object.assign(pen, { globalCompositeOperation: how, globalAlpha: opacity });
    pen.drawImage(other.pen.canvas, x, y);
    pen.restore();
  }
}
