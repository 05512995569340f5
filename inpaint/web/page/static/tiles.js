// The pixels of a picture, as views.py cuts them: one overview, and finer tiles that are fetched when zooming
// needs them. All are of the original; any version is made here, by pasting its changes' patches onto them.
inpaint.Tiles = class {
  static KEPT = 160; // tiles
  static AT_ONCE = 2; // requests; the browser's other connections stay free for fills

  static async of(photo, arrived) {
    const { width, height, screen, overview } = photo;
    const image = await inpaint.server.picture(overview);
    const whole = { left: 0, top: 0, width, height, shrink: screen.shrink, image, versions: new Map() };
    return Object.assign(new this(), { photo, arrived, whole });
  }

  fetched = new Map();
  fetching = new Set();
  patches = new WeakMap();

  async fetchPatches(change) {
    const file = await inpaint.server.blob(change.file);
    let end = 0;
    const decoding = change.patches.map(async ({ left, top, length }) => {
      return { left, top, image: await createImageBitmap(file.slice(end, (end += length))) };
    });
    this.patches.set(change, await Promise.all(decoding));
  }

  // The tiles to draw, the coarsest first, for a part of the picture at so many of the screen's dots a pixel.
  covering([left, top, right, bottom], dots) {
    const shrink = 2 ** Math.max(0, Math.floor(Math.log2(1 / dots)));
    if (shrink >= this.whole.shrink) return [this.whole];
    const side = this.photo.screen.tile_side * shrink;
    const tiles = [];
    for (let row = Math.floor(top / side); row * side < bottom; row++) {
      for (let column = Math.floor(left / side); column * side < right; column++) {
        tiles.push(this.tile(shrink, column, row, side));
      }
    }
    return tiles.includes(undefined) ? [this.whole, ...tiles.filter(Boolean)] : tiles;
  }

  tile(shrink, column, row, side) {
    const { fetched, fetching, photo } = this;
    const key = `${shrink}/${column}/${row}`;
    const tile = fetched.get(key);
    if (tile) {
      fetched.delete(key); // a Map keeps its order, so the least recently used comes first
      fetched.set(key, tile);
    } else if (!fetching.has(key) && fetching.size < inpaint.Tiles.AT_ONCE) {
      const [left, top] = [column * side, row * side];
      const size = { width: Math.min(side, photo.width - left), height: Math.min(side, photo.height - top) };
      fetching.add(key);
      inpaint.server
        .picture(`page/photos/${photo.id}/tiles/${key}`)
        .then((image) => {
          fetched.set(key, { left, top, ...size, shrink, image, versions: new Map() });
          if (fetched.size > inpaint.Tiles.KEPT) fetched.delete(fetched.keys().next().value);
          this.arrived();
        })
        .catch(() => {}) // the overview stands in, and the next move of the view asks again
        .finally(() => fetching.delete(key));
    }
    return tile;
  }

  // A tile under some changes. Two versions are kept, since two may be on show.
  pasted(tile, changes) {
    const { left, top, width, height, shrink, image, versions } = tile;
    const touches = (patch) =>
      patch.left < left + width &&
      patch.top < top + height &&
      patch.left + patch.image.width > left &&
      patch.top + patch.image.height > top;
    changes = changes.filter((change) => this.patches.get(change).some(touches));
    if (!changes.length) return image;
    const key = changes.map((change) => change.name).join();
    if (versions.has(key)) return versions.get(key);

    const canvas = inpaint.element("canvas", { width: image.width, height: image.height });
    const pen = canvas.getContext("2d");
    pen.imageSmoothingQuality = "medium"; // halves by block means, as the server does
    pen.drawImage(image, 0, 0);
    for (const patch of changes.flatMap((change) => this.patches.get(change)).filter(touches)) {
      const box = [patch.left - left, patch.top - top, patch.image.width, patch.image.height];
      const place = box.map((length) => Math.ceil(length / shrink));
      pen.clearRect(...place);
      pen.drawImage(patch.image, ...place);
    }
    if (versions.size > 1) versions.delete(versions.keys().next().value);
    versions.set(key, canvas);
    return canvas;
  }
};
