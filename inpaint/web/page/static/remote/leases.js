// One window at a time edits a picture. It holds the picture's lease, as persistence/lease.py keeps it.

import { newId } from "../document/state.js";
import { put } from "./server.js";

/** @typedef {"renew" | "if free" | "take" | "release"} Claim */
/** @typedef {{held: boolean, unbroken: boolean, length: number}} Lease */

const KEY = `inpaint window ${location.pathname}`;

/** This window's id. It is stored only during a reload, so a duplicated tab gets its own. */
export const WINDOW = inherited() ?? newId();

function inherited() {
  try {
    const id = sessionStorage.getItem(KEY);
    sessionStorage.removeItem(KEY);
    addEventListener("pagehide", () => sessionStorage.setItem(KEY, WINDOW));
    addEventListener("pageshow", () => sessionStorage.removeItem(KEY));
    return id;
  } catch {
    return null; // The browser keeps nothing.
  }
}

/**
 * Make claims, by the pictures' ids. A picture that is gone has no lease.
 * @type {(claims: Record<string, Claim>) => Promise<Record<string, Lease | null>>}
 */
export const claim = async (claims) => (await put(`leases?window=${WINDOW}`, claims)).json();

/**
 * Let other windows have some pictures. This works even while the page is closing.
 * @param {string[]} ids
 */
export function release(ids) {
  const claims = Object.fromEntries(ids.map((id) => [id, "release"]));
  if (ids.length) put(`leases?window=${WINDOW}`, claims, { keepalive: true }).catch(() => {}); // They lapse anyway.
}
