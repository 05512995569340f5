// A picture or a layer as rendering.py cuts it: one overview, and finer tiles that are fetched when zooming needs them.

/** @import {Box} from "../document/geometry.js" */
import { blob } from "./server.js";

/** @typedef {{left: number, top: number, width: number, height: number, shrink: number}} Area */
/** @typedef {Area & {image: ImageBitmap}} Tile */

const KEPT = 160; // tiles
const MAX_CONCURRENT = 2; // requests; the browser's other connections stay free for fills

export class Pyramid {
  /** @type {Tile | undefined} */
  whole;
  /** @type {Map<string, Tile>} */
  #fetched = new Map();
  /** @type {Set<string>} */
  #fetching = new Set();
  #options;

  /**
   * @param {Area} area Where it lies in the picture.
   * @param {{overview: string, tiles: string, side: number, arrived: () => void}} options
   */
  constructor(area, options) {
    this.area = area;
    this.#options = options;
    this.loaded = this.#load(area, options.overview).then((tile) => {
      this.whole = tile;
      options.arrived();
    });
  }

  /**
   * The tiles to draw, the coarsest first.
   * @param {Box} seen A part of the picture.
   * @param {number} deviceScale Device pixels for each pixel of the picture.
   */
  covering(seen, deviceScale) {
    const { area, whole } = this;
    const shrink = 2 ** Math.max(0, Math.floor(Math.log2(1 / deviceScale)));
    if (!whole || shrink >= area.shrink) return whole ? [whole] : [];
    const side = this.#options.side * shrink;
    const [left, top] = [Math.max(seen[0] - area.left, 0), Math.max(seen[1] - area.top, 0)];
    const [right, bottom] = [Math.min(seen[2] - area.left, area.width), Math.min(seen[3] - area.top, area.height)];
    const wanted = [];
    for (let row = Math.floor(top / side); row * side < bottom; row++) {
      for (let column = Math.floor(left / side); column * side < right; column++) {
        wanted.push(this.#tile(shrink, column, row, side));
      }
    }
    const tiles = wanted.filter((tile) => tile !== undefined);
    return tiles.length < wanted.length ? [whole, ...tiles] : tiles;
  }

  /**
   * @param {number} shrink
   * @param {number} column
   * @param {number} row
   * @param {number} side
   */
  #tile(shrink, column, row, side) {
    const [fetched, fetching, { area }] = [this.#fetched, this.#fetching, this];
    const key = `${shrink}/${column}/${row}`;
    const tile = fetched.get(key);
    if (tile) {
      fetched.delete(key); // a Map keeps its order, so the least recently used comes first
      fetched.set(key, tile);
    } else if (!fetching.has(key) && fetching.size < MAX_CONCURRENT) {
      const [left, top] = [column * side, row * side];
      const size = { width: Math.min(side, area.width - left), height: Math.min(side, area.height - top) };
      fetching.add(key);
      this.#load({ left: area.left + left, top: area.top + top, ...size, shrink }, this.#options.tiles + key)
        .finally(() => fetching.delete(key))
        .then((loaded) => {
          fetched.set(key, loaded);
          if (fetched.size > KEPT) fetched.delete([...fetched.keys()][0]);
          this.#options.arrived();
        })
        .catch(() => {}); // the overview stands in, and the next move of the view asks again
    }
    return tile;
  }

  /**
   * @param {Area} area
   * @param {string} address
   */
  async #load({ left, top, width, height, shrink }, address) {
    return { left, top, width, height, shrink, image: await createImageBitmap(await blob(address)) };
  }
}
