// The Repair tab: search once, let the user choose among what was found, and fill that.
// The layer of a search has `found`: {search, spared}.
inpaint.Repair = class extends inpaint.Filler {
  static REACH = 10; // screen pixels by which a click may miss a piece
  selecting = Promise.resolve();

  get canFill() {
    return Boolean(this.session.photo);
  }

  actions() {
    return {
      ...super.actions(),
      find: () => this.find(),
      fill: async () => {
        await this.selecting;
        if (this.marked || (await this.find())) this.fill(true);
      },
    };
  }

  listen() {
    super.listen();
    const { sensitivity, scratches, level } = this.parts;
    sensitivity.addEventListener("input", () => {
      level.value = sensitivity.value;
      if (this.reopen()) this.select((found) => found, true);
    });
    scratches.addEventListener("change", () => this.reopen() && this.find());
  }

  // Whether there are findings to adjust. If they have just been repaired, that is undone.
  reopen() {
    const { step, orders } = this.session;
    if (!this.marked && !this.at && !orders.length && step?.marks.layer?.found) this.travel(-1);
    return this.marks.layer?.found;
  }

  // Returns whether anything was found.
  async find() {
    const { session } = this;
    const searching = async (watch) => {
      await session.idle;
      return session.call("search", { changes: session.names(), scratches: this.parts.scratches.checked }, watch);
    };
    const search = await this.status.run("Looking for damage…", searching, "search");
    return search && this.select((found) => ({ search, spared: found?.spared ?? [] }));
  }

  tap([x, y]) {
    if (this.tool !== "spare" || !this.marks.layer?.found) return;
    const click = { x, y, reach: Math.max(inpaint.Repair.REACH / this.stage.viewport.scale, 1) };
    this.select((found) => found && { ...found, spared: [...found.spared, click] });
  }

  // One request at a time, each on the answer of the last. Of the slider's moves, only the latest is sent.
  select(adjust, sliding) {
    const turn = sliding && (this.slide = {});
    const { session, status, selecting: before } = this;
    const selecting = async (watch) => {
      await before;
      const found = adjust(this.marks.layer?.found);
      if (!found || (sliding && turn !== this.slide)) return;
      const layer = await session.call(
        "select",
        { ...found, sensitivity: Number(this.parts.sensitivity.value) },
        watch,
      );
      const marks = { ...this.marks, layer: { ...layer, found } };
      if (sliding && this.at) this.at--; // a move of the slider is no step for undo
      this.change(marks);
      status.say(
        layer.pixels
          ? `Found ${layer.pixels.toLocaleString("en")} damaged pixels. Click a piece to spare it, or brush over what was missed.`
          : "No damage was found. Raise the sensitivity, or brush over it.",
      );
      return layer.pixels > 0;
    };
    return (this.selecting = status.run("Working on the mask…", selecting));
  }
};
