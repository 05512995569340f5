// What every tab has: opening a picture, a stage, and the tools that mark it.
// Marks are {layer, strokes, avoided}: a mask that the server holds, paths over it in the picture's own pixels,
// and the paths of "do not copy from here". The stage only shows them; the server paints them at full size.
inpaint.Editor = class {
  static BLANK = { layer: null, strokes: [], avoided: [] };
  static LEAST_RADIUS = 0.71; // pixels; a dab always reaches the centre of one
  static PAN = 80; // screen pixels for an arrow key

  // Marks that could not be filled, with what has been drawn since.
  static joined(earlier, later = this.BLANK) {
    return {
      ...earlier,
      ...later,
      layer: later.layer ?? earlier.layer,
      strokes: [...earlier.strokes, ...later.strokes],
    };
  }

  constructor(tab, root) {
    Object.assign(this, { tab, root, parts: inpaint.parts(root), session: inpaint.session, uploads: {} });
    this.tool = root.querySelector("[data-tool]").dataset.tool;
    this.status = new inpaint.Status(this.parts.status);
    this.chooser = this.parts.chooser && new inpaint.Chooser(this.parts.chooser, this.status);
    this.stage = new inpaint.Stage(this.parts.stage, () => this.scene(), {
      drag: (point, event) => this.drag(point, event),
      tap: (point) => this.tap?.(point),
      moved: () => this.moved(),
    });
  }

  start() {
    const { session } = this;
    this.listen();
    this.history = [inpaint.Editor.BLANK];
    this.at = 0;
    if (session.photo) this.stage.fit();
    if (session.photo) this.opened();
    this.refresh();
    this.status.run("Opening…", ({ signal }) => session.resume(signal), "open");
    inpaint.Status.watchCompiling();
  }

  get marks() {
    return this.history[this.at];
  }

  get marked() {
    return Boolean(this.marks.layer) || this.marks.strokes.some((stroke) => !stroke.erase);
  }

  // What a click on [data-action] does. A button with data-key has that key too.
  actions() {
    const { parts, status, session } = this;
    const { viewport } = this.stage;
    const reshape = (how) => this.askForLayer("reshape", () => ({ marks: session.sent(this.marks), ...how }));
    return {
      open: () => this.pick((file) => this.openFile(file)),
      example: ({ dataset: { name } }) => this.open((watch) => inpaint.server.call("example", { name }, watch)),
      tool: ({ dataset }) => (this.tool = dataset.tool),
      undo: () => this.travel(-1),
      redo: () => this.travel(1),
      clear: () => this.change(inpaint.Editor.BLANK),
      closer: () => viewport.zoomBy(1.5),
      farther: () => viewport.zoomBy(1 / 1.5),
      fit: () => viewport.fit(),
      actual: () => viewport.zoomBy(1 / viewport.scale),
      cancel: () => this.cancel(),
      grow: () => reshape({ grow: Number(parts.growth.value) }),
      invert: () => reshape({ invert: true }),
      load: () => this.pick((file) => this.askForLayer("load-mask", (signal) => inpaint.server.upload(file, signal))),
      save: () => this.download("save-mask", () => session.sent(this.marks)),
      generate: () => {
        const recipe = { kind: parts.kind.value, percent: Number(parts.percent.value), seed: Number(parts.seed.value) };
        this.askForLayer("generate", () => recipe, { recipe });
      },
      attach: ({ dataset: { role, several } }) =>
        this.pick((...files) => status.run("Uploading…", ({ signal }) => this.attach(role, files, signal)), several),
      detach: ({ dataset: { role } }) => delete this.uploads[role],
    };
  }

  listen() {
    const { parts, root, session } = this;
    const actions = this.actions();
    root.addEventListener("click", (event) => {
      const button = event.target.closest("[data-action]");
      if (!button) return;
      actions[button.dataset.action](button);
      // After a click with the mouse, Enter and Space belong to the picture again, not to that button.
      if (event.detail && button.matches("button")) parts.stage.focus({ preventScroll: true });
      this.refresh();
    });
    parts.stage.addEventListener("pointermove", (event) => {
      const [x, y] = this.stage.viewport.inStage(event);
      parts.ring.style.translate = `${x}px ${y}px`;
    });
    parts.stage.addEventListener("pointerdown", () => this.closeMenus());
    parts.size.addEventListener("input", () => this.refresh());
    session.addEventListener("open", () => this.opened());
    session.addEventListener("change", () => this.refresh());
    session.addEventListener("full", () =>
      this.status.say("The browser has no room to remember this for a reload.", true),
    );

    const whenShown = (type, handle) => document.addEventListener(type, (event) => root.offsetParent && handle(event));
    const take = (event, files) => {
      if (!files?.length) return;
      event.preventDefault();
      this.openFile(files[0]);
    };
    whenShown("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
    whenShown("drop", (event) => take(event, event.dataTransfer.files));
    whenShown("paste", (event) => take(event, event.clipboardData.files));
    whenShown("keydown", (event) => this.keyDown(event));
    document.addEventListener("keyup", (event) => this.hold(event.key?.toLowerCase(), false));
    addEventListener("blur", () => [" ", "o"].forEach((key) => this.hold(key, false)));
  }

  keyDown(event) {
    const { target } = event;
    const key = event.key?.toLowerCase();
    if (key === "escape" && this.closeMenus()) return;
    if (target.closest("select, input:not([type=range], [type=checkbox])") || event.altKey) return;
    // Controls keep the keys that work them.
    if ([" ", "enter"].includes(key) && target.closest("button, summary, a, [type=checkbox]")) return;
    if (key?.startsWith("arrow") && target.closest("input, [role=slider], [role=tab]")) return;
    const name = (event.ctrlKey || event.metaKey ? (event.shiftKey ? "ctrl+shift+" : "ctrl+") : "") + key;
    const button = [...this.root.querySelectorAll("[data-key]")].find(({ dataset }) =>
      dataset.key.split(" ").includes(name),
    );
    const pan = { arrowleft: [1, 0], arrowright: [-1, 0], arrowup: [0, 1], arrowdown: [0, -1] }[name];
    const resize = { "[": 0.85, "]": 1.15 }[name];
    if (button) button.click();
    else if (pan && this.stage.viewport.zoom > 1) this.stage.viewport.panBy(pan.map((way) => way * inpaint.Editor.PAN));
    else if (resize) this.parts.size.value = Math.round(this.parts.size.value * resize + Math.sign(resize - 1));
    else if (!this.hold(name, true)) return;
    event.preventDefault();
    this.refresh();
  }

  // Keys that act while they are down. Returns whether this is one.
  hold(key, down) {
    if (key !== " ") return false;
    this.panning = down;
    this.refresh();
    return true;
  }

  closeMenus() {
    const menu = this.root.querySelector(".menu[open]");
    if (menu) menu.open = false;
    return menu;
  }

  // Talking to the server

  pick(take, several) {
    const { file } = this.parts;
    Object.assign(file, {
      value: "",
      multiple: Boolean(several),
      onchange: () => file.files.length && take(...file.files),
    });
    file.click();
  }

  openFile(file) {
    this.open(async (watch) => inpaint.server.call("open", await inpaint.server.upload(file, watch.signal), watch));
  }

  open(ask) {
    const { session } = this;
    const unsaved = session.at && session.downloaded !== session.names().join();
    if (unsaved && !confirm("Your fills have not been downloaded. Open another picture, and lose them?")) return;
    this.status.run("Opening…", async (watch) => session.open({ photo: await ask(watch) }, watch.signal), "open");
  }

  opened() {
    this.status.cancel("open");
    this.status.say("");
    this.status.say(this.session.photo.notes.join(" "));
    this.uploads = {};
    this.live = null;
    this.restart(this.session.marks[this.tab] ?? inpaint.Editor.BLANK);
  }

  async attach(role, files, signal) {
    const uploads = await Promise.all(files.map((file) => inpaint.server.upload(file, signal)));
    this.uploads[role] = role === "others" ? [...(this.uploads.others ?? []), ...uploads] : uploads;
    this.refresh();
  }

  // The new layer takes the place of the mask. Strokes drawn while it was being made stay on top of it.
  askForLayer(route, job, extras) {
    const drawn = this.marks.strokes;
    return this.status.run("Working on the mask…", async (watch) => {
      const layer = { ...(await this.session.call(route, await job(watch.signal), watch)), ...extras };
      this.change({ ...this.marks, layer, strokes: this.marks.strokes.filter((stroke) => !drawn.includes(stroke)) });
      this.status.say(layer.notes.join(" "));
    });
  }

  download(route, job) {
    return this.status.run("Saving…", async (watch) => {
      const made = await this.session.call(route, await job(), watch);
      inpaint.server.save(made);
      this.status.say([`Saved ${made.name}.`, ...made.notes].join(" "));
      return made;
    });
  }

  cancel() {
    if (this.status.running.size) this.status.say("Cancelled.");
    this.status.cancel();
  }

  // The marks and their history

  change(marks) {
    this.history = [...this.history.slice(0, ++this.at), marks];
    this.keep();
  }

  restart(marks) {
    [this.history, this.at] = [[marks], 0];
    this.keep();
  }

  canTravel(steps) {
    return Boolean(this.history[this.at + steps]);
  }

  travel(steps) {
    this.at += steps;
    this.keep();
  }

  keep() {
    this.session.marks[this.tab] = this.marks;
    this.session.changed();
  }

  // Drawing

  drag(start) {
    const { tool, stage } = this;
    if (this.panning || ["move", "spare"].includes(tool)) return null;
    const { scale } = stage.viewport;
    const outline = ["rectangle", "lasso"].includes(tool);
    const radius = outline ? null : Math.max(this.parts.size.value / 2 / scale, inpaint.Editor.LEAST_RADIUS);
    const stroke = { points: [], radius, erase: tool === "eraser" };
    const live = (this.live = { strokes: [stroke], colour: tool === "avoid" ? "avoided" : "hole" });
    const extend = (point, spacing) => {
      const [x, y] = point.map((place) => Math.round(place * 100) / 100);
      const [lastX, lastY] = stroke.points.at(-1) ?? [Infinity, Infinity];
      if (tool === "rectangle") stroke.points = [start, [x, start[1]], [x, y], [start[0], y]];
      else if (Math.hypot(x - lastX, y - lastY) >= spacing) stroke.points.push([x, y]);
      if (outline) stage.redraw();
      else stage.paint({ ...stroke, points: stroke.points.slice(-2) }, live.colour);
    };
    const abort = () => {
      this.live = null;
      stage.redraw();
    };
    extend(start, 0);
    return {
      abort,
      move: (point) => extend(point, Math.max(radius / 6, 1 / scale)),
      end: (point) => {
        extend(point, 0.1);
        const current = this.live === live; // or the picture changed under the hand
        abort();
        if (current && this.covers(stroke)) this.drawn(stroke, tool);
      },
    };
  }

  // A click with the lasso, or a stroke beside the picture, marks nothing.
  covers({ points, radius }) {
    const { width, height } = this.session.photo;
    return [width, height].every((size, axis) => {
      const places = points.map((point) => point[axis]);
      return Math.min(Math.max(...places) + radius, size) - Math.max(Math.min(...places) - radius, 0) >= 1;
    });
  }

  drawn(stroke, tool) {
    const { strokes, avoided } = this.marks;
    this.change({
      ...this.marks,
      strokes: tool === "avoid" || (stroke.erase && !this.marked) ? strokes : [...strokes, stroke],
      avoided: tool === "avoid" || (stroke.erase && avoided.length) ? [...avoided, stroke] : avoided,
    });
  }

  // Showing

  scene() {
    const { marks, live } = this;
    const all = [{ strokes: marks.avoided, colour: "avoided" }, marks, live];
    return { changes: this.session.changes(), marks: all.filter(Boolean) };
  }

  moved() {
    const { zoom, scale } = this.stage.viewport;
    this.parts.fit.textContent = zoom === 1 ? "Fit" : `${Math.round(scale * 100)}%`;
  }

  refresh() {
    const { parts, root, session } = this;
    const { photo } = session;
    for (const button of root.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === this.tool;
    parts.stage.dataset.using = this.panning ? "move" : this.tool;
    parts.stage.style.setProperty("--brush", `${parts.size.value}px`);
    parts.undo.disabled = !this.canTravel(-1);
    parts.redo.disabled = !this.canTravel(1);
    parts.clear.disabled = !this.marked && !this.marks.avoided.length;
    parts.name.textContent = photo ? `${photo.name} · ${photo.width}×${photo.height}` : "";
    for (const list of root.querySelectorAll("[data-uploads]")) {
      const uploads = this.uploads[list.dataset.uploads] ?? [];
      list.hidden = !uploads.length;
      list.firstElementChild.textContent = uploads.map((upload) => upload.name).join(", ");
    }
    if (parts.offers && this.offered !== photo) parts.offers.replaceChildren(...(photo?.offers ?? []).map(this.offer));
    this.offered = photo;
  }

  offer({ suffix, label, losses }) {
    const button = inpaint.element("button", { type: "button", className: "plain" }, label);
    Object.assign(button.dataset, { action: "download", suffix, closes: "" });
    return inpaint.element("div", {}, button, inpaint.element("small", {}, losses.join(" ")));
  }
};
