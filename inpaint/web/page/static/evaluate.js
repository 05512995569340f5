// The Evaluate tab: the picture, the picture under its mask, and one method's result, with its scores.
// A result is a change like any other, but it stays out of the session's history.
inpaint.Evaluate = class extends inpaint.Editor {
  start() {
    const { session, parts } = this;
    const result = () => ({
      changes: [...session.changes(), ...(this.trial ? [this.trial] : [])],
      preview: this.preview,
    });
    const pane = (element, scene) => {
      const stage = new inpaint.Stage(element, scene, { moved: () => this.follow(stage) });
      return stage;
    };
    this.panes = [pane(parts.before, () => ({ changes: session.changes() })), pane(parts.after, result)];
    if (session.photo) for (const stage of this.panes) stage.fit();
    super.start();
  }

  actions() {
    const changes = () => [...this.session.names(), this.trial.name];
    return {
      ...super.actions(),
      run: () => this.status.run("Filling…", (watch) => this.run(watch), "run"),
      download: ({ dataset: { suffix } }) => this.download("download", () => ({ changes: changes(), suffix })),
    };
  }

  async run({ hear, signal }) {
    const { session, marks, parts } = this;
    const reference = this.uploads.reference?.[0];
    const heard = (line) => {
      hear(line);
      if (!line.preview) return;
      const image = inpaint.element("img", { src: line.preview });
      image.onload = () => this.running === signal && this.show({ preview: image });
    };
    await session.idle;
    const step = { changes: session.names(), marks: session.sent(marks), ...this.chooser.choice };
    this.running = signal;
    this.show({});
    try {
      const trial = await session.call("try", { step, reference }, { hear: heard, signal });
      await session.tiles.fetchPatches(trial);
      signal.throwIfAborted();
      this.show({ trial: Object.assign(trial, { of: step.changes.join() }) });
      parts.findings.dataset.truth = reference ? "reference" : marks.layer?.recipe ? "simulated" : "unknown";
      parts.summary.textContent = trial.summary;
      for (const cell of parts.findings.querySelectorAll("[data-score]"))
        cell.textContent = trial.scores[cell.dataset.score] ?? "–";
    } finally {
      if (this.running === signal) this.running = null;
      if (!this.running) this.show({ trial: this.trial });
    }
  }

  show({ trial = null, preview = null }) {
    Object.assign(this, { trial, preview });
    this.parts.findings.hidden = !trial;
    this.parts.after.dataset.showing = trial ? "result" : preview ? "preview" : "nothing";
    this.panes[1].redraw();
  }

  opened() {
    this.show({});
    super.opened();
  }

  moved() {
    super.moved();
    this.follow(this.stage);
  }

  // All three panes look at the same place.
  follow(leader) {
    if (this.following || !this.panes) return;
    this.following = true;
    for (const stage of [this.stage, ...this.panes]) if (stage !== leader) stage.viewport.show(leader.viewport);
    this.following = false;
  }

  refresh() {
    super.refresh();
    if (this.trial && this.trial.of !== this.session.names().join()) this.show({}); // retouched since
  }
};
