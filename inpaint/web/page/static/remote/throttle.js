// Limits concurrent long requests. A browser opens only six connections to a server, and tiles and fills must always
// get one.

/** @import {Monitor} from "./server.js" */

const MAX_CONCURRENT = 3;

let running = 0;
/** @type {Set<() => void>} */
const waiting = new Set();

/**
 * @template T
 * @param {() => Promise<T>} request
 * @param {Monitor} monitor
 */
export async function throttled(request, { onProgress, signal }) {
  while (running >= MAX_CONCURRENT) {
    signal?.throwIfAborted();
    onProgress?.({ text: "Waiting for other pictures…" });
    await new Promise((go) => {
      waiting.add(() => go(null));
      signal?.addEventListener("abort", go, { once: true });
    });
  }
  running++;
  try {
    return await request();
  } finally {
    running--;
    for (const go of waiting) go();
    waiting.clear();
  }
}
