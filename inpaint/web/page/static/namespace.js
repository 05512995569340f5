// What the scripts after this one share. Each adds one thing to it.
window.inpaint = {
  // The elements with a data-part, by its value.
  parts(root) {
    return Object.fromEntries([...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
  },

  // An element whose children are text or elements, never markup.
  element(tag, properties, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  },
};

document.addEventListener("click", async (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.contains(event.target) || event.target.closest("[data-closes]")) menu.open = false;
  }
  // In the desktop window, window.py saves downloads.
  const link = event.target.closest?.("a[download]");
  if (!link || !window.pywebview) return;
  event.preventDefault();
  const problem = await pywebview.api.save(link.href, link.download);
  if (problem) alert(problem);
});
