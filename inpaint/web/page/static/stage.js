// Draws a version of the session's picture, with marks over it, in a viewport.
inpaint.Stage = class {
  static COLOURS = { hole: "rgb(255 45 120)", avoided: "rgb(20 150 255)" }; // the first as in views.py
  static overlays = new WeakMap(); // each layer's picture

  // scene() gives {changes, marks, split, preview}; `split` is the share of the stage that shows the original.
  constructor(element, scene, hands = {}) {
    Object.assign(this, { element, scene });
    [this.picture, this.sheet] = element.querySelectorAll("canvas");
    const moved = () => {
      this.redraw();
      hands.moved?.();
    };
    this.viewport = new inpaint.Viewport(element, { ...hands, moved });
    const { session } = inpaint;
    session.addEventListener("open", () => this.fit());
    for (const type of ["change", "tile"]) session.addEventListener(type, () => this.redraw());
  }

  fit() {
    this.element.classList.remove("empty");
    this.viewport.show(inpaint.session.photo);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!inpaint.session.photo || !this.element.clientWidth) return;
      const { marks = [], ...scene } = this.scene();
      this.drawPicture(scene);
      if (this.sheet) this.drawMarks(marks);
      this.element.dataset.drawn = scene.changes.map((change) => change.name).at(-1) ?? "";
    });
  }

  // Clear a canvas, and size it to the screen's dots.
  pen(canvas) {
    canvas.width = Math.round(this.element.clientWidth * devicePixelRatio);
    canvas.height = Math.round(this.element.clientHeight * devicePixelRatio);
    const pen = canvas.getContext("2d");
    pen.imageSmoothingEnabled = this.viewport.scale * devicePixelRatio < 2;
    pen.imageSmoothingQuality = "medium";
    return pen;
  }

  drawPicture({ changes, split = 0, preview }) {
    const { tiles } = inpaint.session;
    const { scale, origin, seen } = this.viewport;
    const pen = this.pen(this.picture);
    // Edges are put on whole dots, or tiles would meet in a faint line.
    const dot = (place, axis) => Math.round((origin[axis] + place * scale) * devicePixelRatio);
    const draw = (image, { left, top, width, height }, shrink) => {
      const [x, y] = [dot(left, 0), dot(top, 1)];
      const place = [x, y, dot(left + width, 0) - x, dot(top + height, 1) - y];
      pen.clearRect(...place);
      pen.drawImage(
        image,
        0,
        0,
        shrink ? width / shrink : image.width,
        shrink ? height / shrink : image.height,
        ...place,
      );
    };
    if (preview) return draw(preview, tiles.whole);
    const covering = tiles.covering(seen, scale * devicePixelRatio);
    if (split < 1) for (const tile of covering) draw(tiles.pasted(tile, changes), tile, tile.shrink);
    if (split > 0) {
      pen.rect(0, 0, Math.round(split * this.picture.width), this.picture.height);
      pen.clip();
      for (const tile of covering) draw(tile.image, tile, tile.shrink);
    }
  }

  drawMarks(all) {
    const { scale, origin, width, height } = this.viewport;
    const pen = this.pen(this.sheet);
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.transform(scale, 0, 0, scale, ...origin);
    pen.rect(0, 0, width, height);
    pen.clip();
    for (const { layer, strokes, colour } of all) {
      const overlay = layer && this.overlay(layer);
      pen.globalCompositeOperation = "source-over";
      if (overlay) pen.drawImage(overlay, 0, 0, width, height);
      for (const stroke of strokes) this.paint(stroke, colour);
    }
  }

  overlay(layer) {
    const { overlays } = inpaint.Stage;
    if (!overlays.has(layer)) overlays.set(layer, inpaint.element("img", { src: layer.overlay }));
    const image = overlays.get(layer);
    image.onload = () => this.redraw();
    return image.naturalWidth ? image : null;
  }

  // As strokes.py paints it.
  paint({ points, radius, erase }, colour = "hole") {
    const pen = this.sheet.getContext("2d");
    pen.globalCompositeOperation = erase ? "destination-out" : "source-over";
    pen.strokeStyle = pen.fillStyle = inpaint.Stage.COLOURS[colour];
    pen.lineCap = pen.lineJoin = "round";
    pen.lineWidth = radius ? 2 * radius : 1 / this.viewport.scale;
    pen.beginPath();
    if (radius) pen.arc(...points[0], radius, 0, 2 * Math.PI);
    else for (const point of points) pen.lineTo(...point);
    pen.fill();
    pen.beginPath();
    for (const point of points) pen.lineTo(...point);
    pen.stroke();
  }
};
