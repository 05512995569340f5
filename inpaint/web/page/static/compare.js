// The Compare tab: one mask, one picture or several, and the ticked methods.
inpaint.Compare = class extends inpaint.Editor {
  actions() {
    return { ...super.actions(), run: () => this.status.run("Working…", (watch) => this.run(watch), "run") };
  }

  async run({ hear, signal }) {
    const { session, marks, uploads } = this;
    await session.idle;
    const job = {
      changes: session.names(),
      marks: session.sent(marks),
      methods: this.chooser.value,
      recipe: marks.strokes.length ? null : marks.layer?.recipe,
      others: uploads.others,
      reference: uploads.reference?.[0],
    };
    const heard = (line) => {
      hear(line);
      if (line.html) this.show(line);
    };
    this.show({});
    signal.onabort = () => {
      for (const cell of this.parts.report.querySelectorAll(".pending")) cell.textContent = "Cancelled.";
    };
    this.show(await session.call("compare", job, { hear: heard, signal }));
    this.parts.exports.scrollIntoView({ block: "center", behavior: "smooth" });
  }

  // The server's report is markup, in which it has escaped users' text.
  show({ html = "", exports = [] }) {
    const link = ({ label, file, name }) =>
      inpaint.element("a", { className: "plain", href: file, download: name }, label);
    this.parts.exports.replaceChildren(...exports.map(link));
    this.parts.report.innerHTML = html;
  }

  opened() {
    this.show({});
    super.opened();
  }
};
