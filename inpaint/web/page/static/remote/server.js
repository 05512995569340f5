// Requests to the server. Each failure is an Error whose message is fit to show.

/** @typedef {{text?: string | null, fraction?: number, preview?: string | null, html?: string | null, scored?: boolean, unfinished?: string[]}} Progress */
/** @typedef {{onProgress?: (progress: Progress) => void, signal?: AbortSignal}} Monitor */
/** @typedef {{file: string, name: string, notes: string[]}} Download */

export const NO_ANSWER = "The server does not answer.";

const PAUSE = 1000; // milliseconds between two checks of whether the server is back
const ATTEMPTS = 4;
const GATEWAY = [502, 503, 504]; // what a proxy answers for a server that does not

/** The settings of the server that the page needs, from the markup. */
export const limits = {
  uploadBytes: Infinity,
  comparedPictures: Infinity,
  seconds: Infinity,
  comparisonSeconds: Infinity,
};

/**
 * Call a route that answers in lines, and return its value. `onProgress` gets each line of progress; `signal` cancels.
 * @type {(route: string, job: unknown, monitor?: Monitor) => Promise<any>}
 */
export async function call(route, job, { onProgress, signal } = {}) {
  const answer = await post(route, JSON.stringify(job), signal);
  const reader = /** @type {ReadableStream} */ (answer.body).pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = ""; ; ) {
    const { value: text } = await reader.read().catch(() => ({ value: undefined }));
    signal?.throwIfAborted();
    if (text === undefined) throw new Error(NO_ANSWER);
    const lines = (unread + text).split("\n");
    unread = lines.pop() ?? "";
    for (const line of lines.map((json) => JSON.parse(json))) {
      if ("value" in line) return line.value;
      if ("problem" in line) throw new Error(line.problem);
      onProgress?.(line);
    }
  }
}

/** @type {(route: string, body: string, signal?: AbortSignal) => Promise<Response>} */
export const post = (route, body, signal) =>
  request(`page/${route}`, { method: "POST", headers: { "Content-Type": "application/json" }, body, signal });

/** @type {(route: string, value: unknown, details?: RequestInit) => Promise<Response>} */
export const put = (route, value, details) =>
  request(`page/${route}`, {
    method: "PUT",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(value),
    ...details,
  });

/** @type {(route: string, signal?: AbortSignal) => Promise<any>} */
export const read = async (route, signal) => (await request(`page/${route}`, { signal })).json();

/** @type {(file: File, signal?: AbortSignal) => Promise<{path: string, name: string}>} */
export async function upload(file, signal) {
  if (file.size > limits.uploadBytes) {
    throw new Error(`${file.name} is over the upload limit of ${limits.uploadBytes / 1e6} MB (--max-upload-mb).`);
  }
  if (!file.size) throw new Error(`${file.name} is empty.`);
  const body = new FormData();
  body.append("files", file, "upload");
  const [path] = await (await request("gradio_api/upload", { method: "POST", body, signal })).json();
  return { path, name: file.name };
}

/** @type {(address: string) => Promise<Blob>} */
export const blob = async (address) => (await request(address)).blob();

/** @type {(address: string, details?: RequestInit) => Promise<Response>} */
export async function request(address, details) {
  const answer = await fetch(address, details).catch(() => null);
  details?.signal?.throwIfAborted();
  if (answer?.ok) return answer;
  const refusal = await answer?.json().catch(() => null);
  if (typeof refusal?.detail === "string") throw new Error(refusal.detail);
  throw new Error(!answer || GATEWAY.includes(answer.status) ? NO_ANSWER : "The server could not do that.");
}

/** @param {AbortSignal} [signal] */
export async function waitForServer(signal) {
  do {
    await new Promise((go) => setTimeout(go, PAUSE));
    signal?.throwIfAborted();
  } while (!(await request("health").catch(() => null)));
}

/**
 * Do some work, and if the server goes away meanwhile, again once it is back.
 * @template T
 * @param {() => Promise<T>} work
 * @param {Monitor} monitor
 */
export async function withRetries(work, { onProgress, signal }) {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (messageOf(error) !== NO_ANSWER || attempt === ATTEMPTS) throw error;
    }
    onProgress?.({ text: `${NO_ANSWER} Waiting for it…` });
    await waitForServer(signal);
    onProgress?.({});
  }
}

/** @type {(error: unknown) => string} */
export const messageOf = (error) => (error instanceof Error ? error.message : `${error}`);

/** @type {(error: unknown) => boolean} */
export const isAbort = (error) => error instanceof DOMException && error.name === "AbortError";
