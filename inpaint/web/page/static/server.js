// Requests to the server. Each failure is an Error whose message is fit to show.
inpaint.server = {
  NO_ANSWER: "The server did not answer. Try again.",

  // Call a route of routes.py, and return its value. `hear` gets each line of progress; `signal` cancels.
  async call(route, job, { hear, signal } = {}) {
    const headers = { "Content-Type": "application/json" };
    const answer = await this.fetch(`page/${route}`, { method: "POST", headers, body: JSON.stringify(job), signal });
    const reader = answer.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let unread = ""; ;) {
      const { value: text, done } = await reader.read().catch(() => ({ done: true }));
      signal?.throwIfAborted();
      if (done) throw new Error(this.NO_ANSWER);
      const lines = (unread + text).split("\n");
      unread = lines.pop();
      for (const line of lines.map((json) => JSON.parse(json))) {
        if ("value" in line) return line.value;
        if ("problem" in line) throw new Error(line.problem);
        hear?.(line);
      }
    }
  },

  async upload(file, signal) {
    const limit = Number(document.querySelector(".masthead").dataset.uploadLimit);
    if (file.size > limit) throw new Error(`${file.name} is over the upload limit of ${limit / 1e6} MB.`);
    if (!file.size) throw new Error(`${file.name} is empty.`);
    const body = new FormData();
    body.append("files", file, "upload");
    const [path] = await (await this.fetch("gradio_api/upload", { method: "POST", body, signal })).json();
    return { path, name: file.name };
  },

  async blob(address) {
    return (await this.fetch(address)).blob();
  },

  async picture(address) {
    return createImageBitmap(await this.blob(address));
  },

  // Have the browser save a file that the server made.
  save({ file, name }) {
    const link = document.body.appendChild(inpaint.element("a", { href: file, download: name }));
    link.click();
    link.remove();
  },

  async fetch(address, request) {
    const answer = await fetch(address, request).catch(() => null);
    request?.signal?.throwIfAborted();
    if (answer?.ok) return answer;
    const refusal = await answer?.json().catch(() => null);
    throw new Error(typeof refusal?.detail === "string" ? refusal.detail : this.NO_ANSWER);
  },
};
