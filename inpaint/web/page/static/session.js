// The picture that all tabs share, its history, and the fills that wait their turn.
// A step is one hole and the fills that were tried for it; each fill is a change that the server keeps.
inpaint.session = new (class extends EventTarget {
  KEY = `inpaint 1 ${location.pathname}`;
  photo = null;
  steps = [];
  at = 0; // how many of the steps are applied
  marks = {}; // by tab
  orders = [];
  idle = Promise.resolve();

  get step() {
    return this.steps[this.at - 1];
  }

  // The changes that make the present version, or an earlier one.
  changes(at = this.at) {
    return this.steps.slice(0, at).map((step) => step.fills[step.shown]);
  }

  names(at) {
    return this.changes(at).map((change) => change.name);
  }

  // Call a route about the picture.
  call(route, job, watch) {
    if (!this.photo) throw new Error("There is no picture yet: open one, or pick an example.");
    return inpaint.server.call(`photos/${this.photo.id}/${route}`, job, watch);
  }

  async open({ photo, steps = [], at = 0, marks = {}, downloaded = "" }, signal) {
    const tiles = await inpaint.Tiles.of(photo, () => this.dispatchEvent(new Event("tile")));
    await Promise.all(steps.flatMap((step) => step.fills).map((change) => tiles.fetchPatches(change)));
    signal?.throwIfAborted();
    this.cancel(this.orders);
    Object.assign(this, { photo, tiles, steps, at, marks, downloaded });
    this.dispatchEvent(new Event("open"));
    this.changed();
  }

  // Take up what was open before a reload. Only the first tab to ask has anything to do.
  async resume(signal) {
    const stored = this.resumed ? null : sessionStorage.getItem(this.KEY);
    this.resumed = true;
    if (!stored) return;
    await this.open(JSON.parse(stored), signal).catch((error) => {
      signal.throwIfAborted();
      throw new Error(`The picture from before could not be brought back. ${error.message}`);
    });
  }

  // Queue a fill of `order.marks`, or with `order.again` another fill of the last hole.
  async fill(order, hear) {
    order.controller = new AbortController();
    const done = this.idle.then(() => this.perform(order, { hear, signal: order.controller.signal }));
    this.idle = done.catch(() => {});
    this.orders.push(order);
    this.changed();
    return done.finally(() => this.cancel([order]));
  }

  async perform({ tab, marks, again, choice, keepsMarks }, watch) {
    const at = again ? this.at - 1 : this.at;
    const step = again ? this.step : { tab, marks, keepsMarks, fills: [] };
    const made = JSON.stringify(choice);
    const attempt = step.fills.filter((change) => change.made === made).length;
    const job = { changes: this.names(at), marks: this.sent(step.marks), avoided: marks.avoided, attempt, ...choice };
    const change = await this.call("retouch", job, watch);
    await this.tiles.fetchPatches(change);
    watch.signal.throwIfAborted();
    step.shown = step.fills.push(Object.assign(change, { made })) - 1;
    this.steps = [...this.steps.slice(0, at), step];
    this.at = at + 1;
    return change;
  }

  // Marks as the server takes them.
  sent({ layer, strokes }) {
    return { layer: layer?.name, strokes };
  }

  cancel(orders) {
    for (const order of orders) order.controller.abort();
    this.orders = this.orders.filter((order) => !orders.includes(order));
    this.changed();
  }

  travel(steps) {
    this.at += steps;
    this.changed();
  }

  // Show another of the last hole's fills. Steps that were undone were made on top of the one before.
  flip(shown) {
    this.step.shown = shown;
    this.steps.length = this.at;
    this.changed();
  }

  changed() {
    this.dispatchEvent(new Event("change"));
    if (!this.photo) return;
    // What still waits to be filled comes back from a reload as marks.
    const marks = { ...this.marks };
    for (const { tab, marks: waiting, again } of this.orders) {
      if (!again) marks[tab] = inpaint.Editor.joined(waiting, marks[tab]);
    }
    const { photo, steps, at, downloaded } = this;
    try {
      sessionStorage.setItem(this.KEY, JSON.stringify({ photo, steps, at, marks, downloaded }));
    } catch {
      this.dispatchEvent(new Event("full"));
    }
  }
})();
