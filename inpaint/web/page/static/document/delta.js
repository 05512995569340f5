// Structural diff and patch for JSON values. A field that is undefined counts as absent.

/** @typedef {{is?: any, keep?: number, add?: any[], in?: Record<string, Delta>}} Delta */

/** @type {(value: any) => boolean} */
const isRecord = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @type {(first: object, second: object) => string[]} */
const fields = (first, second) => [...new Set([...Object.keys(first), ...Object.keys(second)])];

/** @type {(first: any, second: any) => boolean} */
export function same(first, second) {
  if (first === second) return true;
  if (Array.isArray(first) && Array.isArray(second)) {
    return first.length === second.length && shared(first, second) === first.length;
  }
  return isRecord(first) && isRecord(second) && fields(first, second).every((key) => same(first[key], second[key]));
}

/**
 * How many items two lists begin with alike.
 * @type {(first: unknown[], second: unknown[]) => number}
 */
export function shared(first, second) {
  let count = 0;
  while (count < Math.min(first.length, second.length) && same(first[count], second[count])) count++;
  return count;
}

/** @type {(before: any, after: any) => Delta} */
export function difference(before, after) {
  if (Array.isArray(before) && Array.isArray(after)) {
    const keep = shared(before, after);
    return { keep, add: after.slice(keep) };
  }
  if (!isRecord(before) || !isRecord(after)) return { is: after };
  const changed = fields(before, after).filter((key) => !same(before[key], after[key]));
  return { in: Object.fromEntries(changed.map((key) => [key, difference(before[key], after[key])])) };
}

/** @type {(before: any, delta: Delta) => any} */
export function apply(before, delta) {
  if (delta.add) return [...before.slice(0, delta.keep), ...delta.add];
  if (!delta.in) return delta.is;
  const changed = Object.entries(delta.in).map(([key, inner]) => [key, apply(before[key], inner)]);
  return { ...before, ...Object.fromEntries(changed) };
}

/**
 * A short name that depends only on a value: two FNV-1a hashes of its JSON.
 * @type {(value: unknown) => string}
 */
export function fingerprint(value) {
  const text = JSON.stringify(value);
  const hash = (/** @type {number} */ seed) =>
    [...text].reduce((sum, letter) => Math.imul(sum ^ letter.charCodeAt(0), 16777619), seed) >>> 0;
  return [2166136261, text.length].map((seed) => hash(seed).toString(36)).join("-");
}
