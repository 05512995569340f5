// The pixels of a picture and of its layers. The picture's tiles are all of the original; any version is made
// here, by pasting its changes' patches onto them.

/** @import {Change, Layer} from "../document/state.js" */
/** @import {Tile} from "./pyramid.js" */
/** @import {Photo} from "./session.js" */
import { names } from "../document/work.js";
import { activity } from "./activity.js";
import { Pyramid } from "./pyramid.js";
import { blob, messageOf, NO_ANSWER } from "./server.js";

/** @typedef {{left: number, top: number, image: ImageBitmap}} Patch */

const LAYERS_KEPT = 64;
const VERSIONS_KEPT = 3; // of a tile: as many as may be on show

export class Tiles {
  /** @type {Pyramid | undefined} */
  #picture;
  /** @type {Map<string, Pyramid>} */
  #layers = new Map();
  /** @type {Map<string, Patch[]>} */
  #patches = new Map();
  /** @type {Map<string, Promise<void>>} */
  #fetching = new Map();
  /** @type {WeakMap<Tile, Map<string, OffscreenCanvas>>} */
  #versions = new WeakMap();
  #notify;
  /** Counts what has come, so that a view can tell whether it would draw the same again. */
  arrivals = 0;

  /**
   * @param {Photo} photo
   * @param {() => void} notify
   */
  constructor(photo, notify) {
    this.photo = photo;
    this.#notify = notify;
  }

  get picture() {
    const { width, height, screen, overview } = this.photo;
    this.#picture ??= this.#pyramid({ left: 0, top: 0, width, height, shrink: screen.shrink }, overview, "tiles");
    return this.#picture;
  }

  /** @param {Layer} layer */
  layer(layer) {
    const overview = this.#part(layer.name, ".png");
    const pyramid = this.#layers.get(layer.name) ?? this.#pyramid(layer, overview, `layers/${layer.name}`);
    this.#layers.delete(layer.name);
    this.#layers.set(layer.name, pyramid);
    if (this.#layers.size > LAYERS_KEPT) this.#layers.delete([...this.#layers.keys()][0]);
    return pyramid;
  }

  /** Free the memory of a picture that is not on show. */
  release() {
    this.#picture = undefined;
    for (const held of [this.#layers, this.#patches, this.#fetching]) held.clear();
  }

  /**
   * Whether a version can be drawn. If not, it soon can.
   * @param {Change[]} changes
   */
  has(changes) {
    const missing = changes.filter((change) => !this.#patches.has(change.name));
    const unasked = missing.filter((change) => !this.#fetching.has(change.name));
    if (unasked.length) this.fetchPatches(unasked).then(this.#notify, (error) => activity.showError(messageOf(error)));
    return !missing.length;
  }

  /** @param {Change[]} changes */
  async fetchPatches(changes) {
    for (const change of changes)
      if (!this.#fetching.has(change.name)) this.#fetching.set(change.name, this.#decode(change));
    await Promise.all(changes.map((change) => this.#fetching.get(change.name)));
  }

  /**
   * A tile under some changes.
   * @param {Tile} tile
   * @param {Change[]} changes
   */
  pasted(tile, changes) {
    const { left, top, width, height, shrink, image } = tile;
    const touches = (/** @type {Patch} */ patch) =>
      patch.left < left + width &&
      patch.top < top + height &&
      patch.left + patch.image.width > left &&
      patch.top + patch.image.height > top;
    const patchesOf = (/** @type {Change} */ change) => (this.#patches.get(change.name) ?? []).filter(touches);
    const here = changes.filter((change) => patchesOf(change).length);
    if (!here.length) return image;
    const key = names(here).join();
    const versions = this.#versions.get(tile) ?? new Map();
    if (versions.has(key)) return versions.get(key);

    const canvas = new OffscreenCanvas(image.width, image.height);
    const context = /** @type {OffscreenCanvasRenderingContext2D} */ (canvas.getContext("2d"));
    context.imageSmoothingQuality = "medium"; // halves by block means, as the server does
    context.drawImage(image, 0, 0);
    for (const patch of here.flatMap(patchesOf)) {
      const box = [patch.left - left, patch.top - top, patch.image.width, patch.image.height];
      const [x, y, across, down] = box.map((length) => Math.ceil(length / shrink));
      context.clearRect(x, y, across, down);
      context.drawImage(patch.image, x, y, across, down);
    }
    if (versions.size >= VERSIONS_KEPT) versions.delete([...versions.keys()][0]);
    this.#versions.set(tile, versions.set(key, canvas));
    return canvas;
  }

  /** @param {Change} change */
  async #decode({ name, patches }) {
    try {
      const file = await blob(this.#part(name, ".patches"));
      let end = 0;
      const decoding = patches.map(async ({ left, top, length }) => {
        end += length;
        return { left, top, image: await createImageBitmap(file.slice(end - length, end)) };
      });
      this.#patches.set(name, await Promise.all(decoding));
    } catch (error) {
      if (messageOf(error) !== NO_ANSWER)
        throw new Error(`The work on ${this.photo.name} is damaged: one of its steps is lost.`);
      this.#fetching.delete(name);
      throw error;
    }
  }

  /**
   * @param {import("./pyramid.js").Area} area
   * @param {string} overview
   * @param {string} route
   */
  #pyramid(area, overview, route) {
    const arrived = () => {
      this.arrivals++;
      this.#notify();
    };
    const tiles = `page/photos/${this.photo.id}/${route}/`;
    const pyramid = new Pyramid(area, { overview, tiles, side: this.photo.screen.tile_side, arrived });
    pyramid.loaded.catch((error) => activity.showError(messageOf(error)));
    return pyramid;
  }

  /**
   * @param {string} name
   * @param {string} suffix
   */
  #part(name, suffix) {
    return `page/photos/${this.photo.id}/parts/${name.replace(".npz", suffix)}`;
  }
}
