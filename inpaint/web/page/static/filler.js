// An editor whose fills become steps of the session's picture: the Retouch and Repair tabs.
inpaint.Filler = class extends inpaint.Editor {
  split = 0.5;

  actions() {
    const { session } = this;
    const flip = (way) => {
      const shown = session.step.shown + way;
      if (session.step.fills[shown]) session.flip(shown);
      else this.order({ marks: this.marks, again: true });
    };
    return {
      ...super.actions(),
      fill: () => this.fill(true),
      previous: () => flip(-1),
      next: () => flip(1),
      split: () => {
        this.splitting = !this.splitting;
        this.stage.redraw();
      },
      download: async ({ dataset: { suffix } }) => {
        let changes;
        const job = async () => {
          await session.idle;
          changes = session.names();
          return { changes, suffix, repaired: this.tab === "repair" };
        };
        if (await this.download("download", job)) session.downloaded = changes.join();
        session.changed();
      },
    };
  }

  listen() {
    super.listen();
    const { original, handle } = this.parts;
    const presses = (event) => !event.key || [" ", "Enter"].includes(event.key);
    for (const type of ["pointerdown", "keydown"])
      original.addEventListener(type, (event) => presses(event) && this.hold("o", true));
    for (const type of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"])
      original.addEventListener(type, () => this.hold("o", false));
    original.addEventListener("contextmenu", (event) => event.preventDefault()); // a long touch
    handle.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -0.05, ArrowRight: 0.05 }[event.key];
      if (step) this.moveSplit(this.split + step);
    });
  }

  hold(key, down) {
    if (key !== "o") return super.hold(key, down);
    this.peeking = down;
    this.stage.redraw();
    this.refresh();
    return true;
  }

  // Hand the marks over to be filled. If `keepsMarks`, they took work, and undo or cancel gives them back.
  fill(keepsMarks) {
    const { marks } = this;
    this.restart({ ...inpaint.Editor.BLANK, avoided: marks.avoided });
    return this.order({ marks, keepsMarks });
  }

  order(asked) {
    const { session, status } = this;
    const { photo } = session;
    const order = { ...asked, tab: this.tab, choice: this.chooser?.choice ?? {} };
    return status.run("Filling…", async ({ hear }) => {
      try {
        status.say((await session.fill(order, hear)).summary);
      } catch (error) {
        const wanted = order.keepsMarks || error.name !== "AbortError";
        if (wanted && !order.again && photo === session.photo)
          this.change(inpaint.Editor.joined(order.marks, this.marks));
        throw error;
      }
    });
  }

  cancel() {
    super.cancel();
    this.session.cancel(this.session.orders);
  }

  // Undo takes back strokes that are not filled yet, then fills that wait, then finished ones.
  canTravel(steps) {
    const { orders, at, steps: all } = this.session;
    return super.canTravel(steps) || (steps < 0 ? orders.length + at > 0 : !orders.length && at < all.length);
  }

  travel(steps) {
    const { session } = this;
    this.status.say("");
    if (super.canTravel(steps)) return super.travel(steps);
    if (session.orders.length) return session.cancel(session.orders.slice(-1));
    const undone = steps < 0 && session.step;
    session.travel(steps);
    // Marks that an undo gave back leave with the next undo or redo; the user's own stay.
    const given = session.steps.some(
      ({ marks }) => marks.strokes === this.marks.strokes && marks.layer === this.marks.layer,
    );
    const back = undone.keepsMarks && undone.tab === this.tab && (given || !this.marked);
    this.restart({ ...(back ? undone.marks : given ? inpaint.Editor.BLANK : this.marks), avoided: this.marks.avoided });
  }

  drag(start, event) {
    if (!this.parts.handle.contains(event.target)) return super.drag(start);
    const { viewport } = this.stage;
    return { move: ([x]) => this.moveSplit((viewport.origin[0] + x * viewport.scale) / this.parts.stage.clientWidth) };
  }

  moveSplit(share) {
    this.split = Math.max(0.01, Math.min(share, 0.99));
    this.stage.redraw();
    this.refresh();
  }

  scene() {
    const scene = super.scene();
    if (this.peeking) return { changes: scene.changes, split: 1 };
    const waiting = this.session.orders.filter((order) => !order.again).map((order) => order.marks);
    return { ...scene, marks: [...waiting, ...scene.marks], split: this.splitting ? this.split : 0 };
  }

  refresh() {
    super.refresh();
    const { parts } = this;
    const { step, orders } = this.session;
    parts.fill.disabled = !this.canFill;
    parts.previous.disabled = !step?.shown || orders.length > 0;
    parts.next.disabled = !step || orders.length > 0;
    parts.count.textContent = step ? `Fill ${step.shown + 1}/${step.fills.length}` : "Other fills";
    parts.original.ariaPressed = Boolean(this.peeking);
    parts.split.ariaPressed = Boolean(this.splitting);
    parts.handle.ariaValueNow = Math.round(this.split * 100);
    parts.stage.dataset.showing = this.peeking ? "original" : this.splitting ? "split" : "result";
    parts.stage.style.setProperty("--split", `${this.split * 100}%`);
  }
};
