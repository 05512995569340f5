// The Hand tool. It handles no drag, so a drag pans the view, or on a phone scrolls the page.

/** @type {import("../views/toolbox.js").Tool} */
export const move = {
  name: "move",
  label: "Hand",
  key: "m",
  icon: "M12 3v18M3 12h18M9 6l3-3 3 3M9 18l3 3 3-3M6 9l-3 3 3 3M18 9l3 3-3 3",
  cursor: "grab",
  start: () => ({}),
};
