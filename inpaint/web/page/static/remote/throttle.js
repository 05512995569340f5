// A browser opens only six connections to a server. Long requests take turns, so that tiles and steps always get through.

/** @import {Watch} from "./server.js" */

const AT_ONCE = 3;

let running = 0;
/** @type {Set<() => void>} */
const waiting = new Set();

/**
 * @template T
 * @param {() => Promise<T>} request
 * @param {Watch} watch
 */
export async function inTurn(request, { hear, signal }) {
  while (running >= AT_ONCE) {
    signal?.throwIfAborted();
    hear?.({ text: "Waiting for other pictures…" });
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
