// The owner's kept work: to open again, or to forget.

/** @import {Entry} from "../remote/workspace.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { workspace } from "../remote/workspace.js";
import { ask } from "./dialogs.js";
import { all, button, element, redraw } from "./dom.js";

const ON_THE_STAGE = 6; // entries

/** @type {(entry: Entry) => HTMLElement} */
const thumbnail = ({ id, changed }) =>
  element("img", { src: `page/photos/${id}/parts/thumbnail.png?${changed}`, alt: "", loading: "lazy" });

/** @param {Entry} entry */
const reopen = ({ id }) => activity.run("Opening…", ({ signal }) => workspace.reopen(id, signal));

/** @param {Entry} [entry] With none, all. */
async function forget(entry) {
  const what = entry ? `${entry.name} and its steps are` : "All kept pictures and their steps are";
  const warning = `${what} deleted from inpaint's folder for good. Your own files and downloads stay.`;
  const title = entry ? "Forget" : "Forget all";
  if (await ask(`${title}?`, warning, [title])) await activity.run("Forgetting…", () => workspace.forget(entry?.id));
}

/** @param {Entry} entry */
function row(entry) {
  const { name, changed, size, downloaded, problem } = entry;
  const when = new Date(changed * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const about = problem ?? `${when} · ${(size / 1e6).toFixed(1)}\u00a0MB${downloaded ? " · downloaded" : ""}`;
  const usable = !problem && workspace.recent.keeps;
  const open = (/** @type {MouseEvent} */ { currentTarget }) => {
    /** @type {HTMLElement} */ (currentTarget).closest("dialog")?.close();
    reopen(entry);
  };
  const words = element("span", {}, element("b", {}, name), element("small", {}, about));
  return element(
    "li",
    { className: problem ? "damaged" : "" },
    button({ disabled: !usable, onclick: open }, usable ? thumbnail(entry) : "", words),
    button({ className: "link", ariaLabel: `Forget ${name}`, onclick: () => forget(entry) }, "Forget"),
  );
}

export async function showRecent() {
  await workspace.listRecent();
  if (workspace.recent.needsLink)
    return ask("Recent", `${document.querySelector("[data-part=needsLink]")?.textContent}`, [], "Close");
  const list = element("ul", { className: "recent" });
  const draw = () => redraw(list, workspace.recent, () => workspace.recent.entries.map(row));
  const keeping = workspace.recent.keeps
    ? "Each picture that you open is kept on this computer with its steps, until you forget it."
    : "Keeping is turned off. These were kept before.";
  const forgetAll = button({ className: "plain", onclick: () => forget() }, "Forget all");
  workspace.addEventListener("change", draw);
  draw();
  await ask(
    "Recent",
    element("div", {}, element("p", { className: "line" }, element("span", {}, keeping), forgetAll), list),
    [],
    "Close",
  );
  workspace.removeEventListener("change", draw);
}

/** @type {(editor: Editor) => Feature} */
export const recent = (editor) => ({
  actions: { recent: showRecent },
  refresh() {
    const { keeps, needsLink, entries } = workspace.recent;
    editor.parts.recent.hidden = !keeps && !needsLink && !entries.length;
    editor.parts.needsLink.hidden = !needsLink;
    for (const part of all(editor.root, "[data-keeps]")) part.hidden = part.dataset.keeps !== `${keeps}`;
    const offered =
      keeps && !editor.session.photo ? entries.filter((entry) => !entry.problem).slice(0, ON_THE_STAGE) : [];
    const resume = (/** @type {Entry} */ entry) =>
      button(
        { title: entry.name, ariaLabel: `Go on with ${entry.name}`, onclick: () => reopen(entry) },
        thumbnail(entry),
      );
    redraw(editor.parts.latest, offered, () => offered.map(resume));
  },
});
