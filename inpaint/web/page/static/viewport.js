// Zoom and pan of a picture in a stage. It also tells one finger or the left button, which go to the owner's
// `drag`, from the gestures that move the view.
inpaint.Viewport = class {
  static MOST_SCALE = 32; // screen pixels for each of the picture's
  static SCROLL_REST = 400; // milliseconds for which the wheel goes on scrolling the page
  static TAP = 6; // screen pixels that a click may slip

  // drag(point) returns {move(point), end(point), abort()}, or nothing to have the drag pan the view; then
  // tap(point) hears of a click. moved() hears of each change of the view.
  constructor(stage, { drag, tap, moved }) {
    Object.assign(this, { stage, drag, tap, moved, width: 1, height: 1, zoom: 1, centre: [0.5, 0.5] });
    this.pointers = new Map();
    this.scrolled = -Infinity;
    new ResizeObserver(() => this.update()).observe(stage);
    addEventListener("scroll", (event) => (this.scrolled = event.timeStamp), { passive: true });
    stage.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    stage.addEventListener("contextmenu", (event) => event.preventDefault());
    // Or a quick stroke counts as a fling, and the next tap, on any button, only stops that.
    stage.addEventListener("touchmove", (event) => this.dragging && event.preventDefault(), { passive: false });
    stage.addEventListener("pointerdown", (event) => this.press(event));
    stage.addEventListener("pointermove", (event) => this.move(event));
    stage.addEventListener("pointerup", (event) => this.release(event, "end"));
    stage.addEventListener("pointercancel", (event) => this.release(event, "abort"));
  }

  get fitScale() {
    return Math.min(this.stage.clientWidth / this.width, this.stage.clientHeight / this.height) || 1;
  }

  get scale() {
    return this.fitScale * this.zoom;
  }

  // Where the picture's corner is in the stage.
  get origin() {
    const { stage, centre, scale } = this;
    return [stage.clientWidth / 2 - centre[0] * scale, stage.clientHeight / 2 - centre[1] * scale];
  }

  // The part of the picture that is in the stage: left, top, right and bottom.
  get seen() {
    const { stage, origin, scale } = this;
    const far = [(stage.clientWidth - origin[0]) / scale, (stage.clientHeight - origin[1]) / scale];
    return [
      ...origin.map((place) => Math.max(-place / scale, 0)),
      Math.min(far[0], this.width),
      Math.min(far[1], this.height),
    ];
  }

  show({ width, height, zoom = 1, centre = [width / 2, height / 2] }) {
    Object.assign(this, { width, height, zoom, centre });
    this.update();
  }

  fit() {
    this.show({ width: this.width, height: this.height });
  }

  inStage({ clientX, clientY }) {
    const box = this.stage.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top];
  }

  inPicture(event) {
    const { origin, scale } = this;
    return this.inStage(event).map((place, axis) => (place - origin[axis]) / scale);
  }

  // Zoom, keeping still the point of the picture that is given.
  zoomBy(factor, point = this.centre) {
    const least = Math.min(1, 1 / this.fitScale); // a small picture can be seen at its own size too
    let zoom = Math.max(least, Math.min(this.zoom * factor, Math.max(inpaint.Viewport.MOST_SCALE / this.fitScale, 1)));
    if ((zoom - 1) * (this.zoom - 1) < 0 && Math.abs(zoom * this.fitScale - 1) > 1e-9) zoom = 1; // stop at the fit
    this.centre = point.map((place, axis) => place + ((this.centre[axis] - place) * this.zoom) / zoom);
    this.zoom = zoom;
    this.update();
  }

  panBy(shift) {
    this.centre = this.centre.map((place, axis) => place - shift[axis] / this.scale);
    this.update();
  }

  update() {
    if (!this.stage.clientWidth) return; // its tab is hidden
    // Just the freedom that zooming about any point of the picture needs, so that the point never slips.
    this.centre = [this.width, this.height].map((size, axis) => {
      const half = size / Math.max(this.zoom, 1) / 2;
      return Math.max(half, Math.min(this.centre[axis], size - half));
    });
    const [left, top] = this.origin;
    const box = { left, top, width: this.width * this.scale, height: this.height * this.scale };
    for (const [name, pixels] of Object.entries(box)) this.stage.style.setProperty(`--${name}`, `${pixels}px`);
    this.stage.classList.toggle("zoomed", this.zoom > 1);
    this.moved();
  }

  wheel(event) {
    const scrolling = event.timeStamp - this.scrolled < inpaint.Viewport.SCROLL_REST;
    if (this.stage.classList.contains("empty")) return;
    if (!event.ctrlKey && (scrolling || (this.zoom <= 1 && event.deltaY > 0))) return;
    event.preventDefault();
    // A trackpad's pinch comes as small steps with Ctrl; a mouse's notch is about 100 pixels, or 3 lines.
    const step = event.deltaY * (event.deltaMode ? 33 : event.ctrlKey ? 5 : 1);
    this.zoomBy(Math.exp(-Math.max(-150, Math.min(step, 150)) / 400), this.inPicture(event));
  }

  press(event) {
    if (this.stage.classList.contains("empty") || event.target.closest("button")) return;
    event.preventDefault();
    this.stage.focus({ preventScroll: true });
    this.stage.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, event);
    this.dragging?.abort?.(); // the first finger of a pinch must leave no mark
    const alone = this.pointers.size === 1 && event.button === 0;
    this.dragging = alone ? this.drag?.(this.inPicture(event), event) : null;
    this.pressed = alone && !this.dragging ? event : null;
  }

  move(event) {
    if (!this.pointers.has(event.pointerId)) return;
    const before = this.grip();
    this.pointers.set(event.pointerId, event);
    if (this.dragging) {
      const steps = event.getCoalescedEvents?.() ?? [];
      for (const step of steps.length ? steps : [event]) this.dragging.move(this.inPicture(step));
      return;
    }
    const after = this.grip();
    const slip = this.pressed && Math.hypot(event.clientX - this.pressed.clientX, event.clientY - this.pressed.clientY);
    if (slip > inpaint.Viewport.TAP) this.pressed = null;
    this.panBy([after.clientX - before.clientX, after.clientY - before.clientY]);
    if (before.span && after.span) this.zoomBy(after.span / before.span, this.inPicture(after));
  }

  release(event, ending) {
    if (!this.pointers.delete(event.pointerId)) return;
    this.dragging?.[ending]?.(this.inPicture(event));
    if (this.pressed && ending === "end") this.tap?.(this.inPicture(event));
    this.dragging = this.pressed = null;
  }

  // The middle of the fingers that are down, and the distance between them.
  grip() {
    const [first, second = first] = this.pointers.values();
    return {
      clientX: (first.clientX + second.clientX) / 2,
      clientY: (first.clientY + second.clientY) / 2,
      span: Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY),
    };
  }
};
