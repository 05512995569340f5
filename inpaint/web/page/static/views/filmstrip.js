// The filmstrip of open pictures.

/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { call } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { ask } from "./dialogs.js";
import { button, element, redraw } from "./dom.js";
import { bundledOf, finish, noteDownload } from "./downloads.js";
import { save } from "./files.js";

/** @param {Session | undefined} session */
const show = (session) => session && activity.run("Opening…", () => workspace.show(session));

/** @param {Session} session */
async function close(session) {
  await session.journal?.save(session.work);
  const warning = `The work on ${session.photo?.name} has not been downloaded, and is not kept.`;
  if (session.atRisk && !(await ask("Close and lose it?", warning, ["Close the picture"]))) return;
  await activity.run("Closing…", () => workspace.close([session]));
  await workspace.listRecent();
}

const downloadAll = () =>
  activity.run(
    "Saving…",
    async (monitor) => {
      await finish(workspace.sessions, monitor);
      const { sessions } = workspace;
      const jobs = sessions.map((session) => ({
        photo: session.photo?.id,
        name: session.photo?.name,
        job: bundledOf(session),
      }));
      if (!(await save(await call("download-all", jobs, monitor)))) return;
      for (const [place, session] of sessions.entries()) noteDownload(session, jobs[place].job.changes);
    },
    { kind: "download all" },
  );

/**
 * Show a picture's state on its thumbnail.
 * @type {(item: HTMLElement, session: Session) => void}
 */
function drawState(item, session) {
  const [[task], failure] = [activity.tasksOf(session), activity.failures.get(session)];
  const state = task ? "busy" : failure ? "failed" : session.follows ? "follows" : "";
  const words = task?.doing ?? failure ?? (session.follows ? "Edited in another window" : "");
  const image = /** @type {HTMLImageElement} */ (item.querySelector("img"));
  if (image.getAttribute("src") !== session.thumbnail) image.src = session.thumbnail;
  item.dataset.state = state;
  item.title = [session.photo?.name, words].filter(Boolean).join(": ");
  item.style.setProperty("--done", `${task?.fraction ?? 0}`);
  item.classList.toggle("unsaved", session.work.unsaved);
}

/** @param {Session} session */
function item(session) {
  const { name } = session.photo ?? {};
  return element(
    "li",
    {},
    button({ ariaLabel: `Show ${name}`, onclick: () => show(session) }, element("img", { alt: "" })),
    button({ className: "close", ariaLabel: `Close ${name}`, title: "Close", onclick: () => close(session) }, "×"),
  );
}

/** @type {(editor: Editor) => Feature} */
export function strip({ parts }) {
  const neighbour = (/** @type {number} */ direction) =>
    workspace.sessions[workspace.sessions.indexOf(workspace.session) + direction];
  /** @type {Map<Session, HTMLElement>} Items stay, or their thumbnails would be fetched again. */
  let items = new Map();
  activity.addEventListener("change", () => {
    for (const [session, item] of items) drawState(item, session);
  });
  return {
    actions: {
      close: () => close(workspace.session),
      "edit-here": () => activity.run("Opening…", () => workspace.renew(workspace.session)),
      earlier: () => show(neighbour(-1)),
      later: () => show(neighbour(1)),
      "download-all": downloadAll,
    },
    refresh() {
      const { sessions, session } = workspace;
      parts.strip.hidden = sessions.length < 2;
      parts.close.hidden = sessions.length !== 1;
      parts.elsewhere.hidden = !session.follows;
      parts.earlier.disabled = !neighbour(-1);
      parts.later.disabled = !neighbour(1);
      items = new Map(sessions.map((each) => [each, items.get(each) ?? item(each)]));
      redraw(
        parts.pictures,
        sessions.map(({ photo }) => photo?.id),
        () => [...items.values()],
      );
      for (const [each, item] of items) {
        const [picture] = item.children;
        drawState(item, each);
        if (each === session && picture.ariaCurrent !== "true")
          parts.pictures.scrollLeft += offCentre(picture, parts.pictures);
        picture.ariaCurrent = `${each === session}`;
      }
    },
  };
}

/** @type {(inner: Element, outer: Element) => number} */
function offCentre(inner, outer) {
  const [middle, centre] = [inner, outer]
    .map((each) => each.getBoundingClientRect())
    .map(({ x, width }) => x + width / 2);
  return middle - centre;
}
