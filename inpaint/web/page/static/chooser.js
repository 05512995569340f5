// The methods and their options. A network without its weights is offered for download, or not at all.
inpaint.Chooser = class {
  constructor(element, status) {
    Object.assign(this, { element, status });
    element.addEventListener("input", () => this.refresh());
    element.addEventListener("click", ({ target }) => target.dataset.fetch && this.fetch(target.dataset.fetch));
    element.addEventListener("focusin", () => this.checkWeights());
    this.refresh();
    this.checkWeights();
  }

  // {method: {option: text}}, with the options that were left alone left out.
  get value() {
    const changed = (section) =>
      [...section.querySelectorAll("[data-option]")]
        .map((control) => [control.dataset, control.type === "checkbox" ? `${control.checked}` : control.value.trim()])
        .filter(([option, text]) => text !== "" && text !== option.default)
        .map(([{ option }, text]) => [option, text]);
    const sections = [...this.element.querySelectorAll("[data-method]:not([hidden])")];
    return Object.fromEntries(
      sections.map((section) => [section.dataset.method, Object.fromEntries(changed(section))]),
    );
  }

  // Where one method is chosen.
  get choice() {
    const [[method, options]] = Object.entries(this.value);
    return { method, options };
  }

  refresh() {
    const chosen = [...this.element.querySelectorAll("[data-choice] :checked")].map((choice) => choice.value);
    for (const section of this.element.querySelectorAll("[data-method]")) {
      section.hidden = !chosen.includes(section.dataset.method);
    }
    for (const offer of this.element.querySelectorAll("[data-weights]")) {
      offer.hidden = !chosen.includes(offer.dataset.weights) || !this.absent?.includes(offer.dataset.weights);
    }
  }

  async checkWeights() {
    this.absent = await inpaint.server.fetch("page/networks").then(
      (answer) => answer.json(),
      () => this.absent,
    );
    this.refresh();
  }

  async fetch(name) {
    const fetching = (watch) => inpaint.server.call(`networks/${name}`, {}, watch);
    if (await this.status.run("Downloading the network…", fetching, name)) this.status.say(`${name} is ready.`);
    this.checkWeights();
  }
};
