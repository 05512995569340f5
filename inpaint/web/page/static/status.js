// A tab's line of news: what is being done and how far it is, or how it ended.
inpaint.Status = class {
  static POLL = 1000; // milliseconds

  constructor(element) {
    Object.assign(this, { element, parts: inpaint.parts(element), running: new Set() });
  }

  // Show work(watch) while it runs, and return its value; or say why it failed, and return nothing.
  // A run of the same `kind` is cancelled first.
  async run(doing, work, kind) {
    for (const other of this.running) if (kind && other.kind === kind) other.abort();
    const run = Object.assign(new AbortController(), { kind });
    const hear = ({ text, fraction }) => {
      this.parts.doing.textContent = text ?? doing;
      this.parts.bar.value = fraction ?? 0;
    };
    if (!this.running.size) this.say("");
    this.running.add(run);
    this.element.ariaBusy = true;
    if (this.running.size === 1) hear({});
    try {
      return await work({ hear, signal: run.signal });
    } catch (error) {
      if (error.name !== "AbortError") this.say(error.message, true);
    } finally {
      this.running.delete(run);
      this.element.ariaBusy = this.running.size > 0;
    }
  }

  cancel(but) {
    for (const run of this.running) if (!but || run.kind !== but) run.abort();
  }

  say(text, problem = false) {
    const { note } = this.parts;
    // A later fill's success must not hide an earlier one's failure before it has been read.
    if (!problem && text && note.classList.contains("problem")) return;
    note.textContent = note.title = text;
    note.classList.toggle("problem", problem);
  }

  // After an install, say that the workers are compiling, for as long as they are.
  static async watchCompiling() {
    const notice = document.querySelector(".masthead .compiling");
    const health = await fetch("health")
      .then((answer) => answer.json())
      .catch(() => null);
    notice.hidden = !health?.compiling;
    if (health && (health.compiling || !health.ready)) setTimeout(() => this.watchCompiling(), this.POLL);
  }
};
