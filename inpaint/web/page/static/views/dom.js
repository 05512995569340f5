// Small helpers on the page's elements.

/**
 * The elements with a data-part, by its value.
 * @type {(root: Element) => Record<string, any>}
 */
export const partsOf = (root) => Object.fromEntries(all(root, "[data-part]").map((part) => [part.dataset.part, part]));

/** @type {(root: ParentNode, selector: string) => HTMLElement[]} */
export const all = (root, selector) => /** @type {HTMLElement[]} */ ([...root.querySelectorAll(selector)]);

/** @type {(event: Event, selector: string) => HTMLElement | null} */
export const within = ({ target }, selector) => (target instanceof Element ? target.closest(selector) : null);

/**
 * An element whose children are text or elements, never markup.
 * @type {(tag: string, properties?: Record<string, any>, ...children: (Node | string)[]) => HTMLElement}
 */
export function element(tag, { dataset, ...properties } = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  Object.assign(made.dataset, dataset);
  made.append(...children);
  return made;
}

/** @type {(properties: Record<string, any>, ...children: (Node | string)[]) => HTMLElement} */
export const button = (properties, ...children) => element("button", { type: "button", ...properties }, ...children);

/**
 * @param {string} path Drawn with a line, in a square of 24.
 */
export function icon(path) {
  const [picture, line] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  picture.setAttribute("viewBox", "0 0 24 24");
  picture.ariaHidden = "true";
  line.setAttribute("d", path);
  picture.append(line);
  return picture;
}

/** @type {WeakMap<Element, string>} */
const drawnFrom = new WeakMap();

/**
 * Give an element new children, unless they would be made from the same as last time. The focus stays in place.
 * @type {(parent: Element, from: unknown, make: () => (Node | string)[]) => void}
 */
export function redraw(parent, from, make) {
  const key = JSON.stringify(from) ?? "";
  if (drawnFrom.get(parent) === key) return;
  drawnFrom.set(parent, key);
  const controls = () => all(parent, "button, input");
  const focused = controls().indexOf(/** @type {HTMLElement} */ (document.activeElement));
  parent.replaceChildren(...make());
  controls()[focused]?.focus({ preventScroll: true });
}

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
