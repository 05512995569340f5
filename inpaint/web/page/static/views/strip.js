// The strip of open pictures.

/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { call } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { ask } from "./dialogs.js";
import { button, element, redraw } from "./dom.js";
import { downloadJob } from "./downloads.js";
import { save } from "./files.js";
import { thumbnail } from "./recent.js";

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
  activity.run("Saving…", async (watch) => {
    const { sessions } = workspace;
    const changes = await Promise.all(sessions.map((session) => session.settled()));
    const jobs = sessions.map((session, place) => ({
      photo: session.photo?.id,
      job: downloadJob(session, changes[place]),
    }));
    if (!(await save(await call("download-all", jobs, watch)))) return;
    for (const [place, { work }] of sessions.entries()) work.update({ downloaded: changes[place] });
  });

/** @param {Session} session */
function item(session) {
  const { id = "", name } = session.photo ?? {};
  return element(
    "li",
    {},
    button({ title: name, ariaLabel: `Show ${name}`, onclick: () => show(session) }, thumbnail(id)),
    button({ className: "close", ariaLabel: `Close ${name}`, title: "Close", onclick: () => close(session) }, "×"),
  );
}

/** @type {(editor: Editor) => Feature} */
export function strip({ parts }) {
  const neighbour = (/** @type {number} */ way) =>
    workspace.sessions[workspace.sessions.indexOf(workspace.session) + way];
  /** @type {Map<Session, HTMLElement>} Items stay, or their thumbnails would be fetched again. */
  let items = new Map();
  return {
    actions: { earlier: () => show(neighbour(-1)), later: () => show(neighbour(1)), "download-all": downloadAll },
    refresh() {
      const { sessions, session } = workspace;
      parts.strip.hidden = sessions.length < 2;
      parts.earlier.disabled = !neighbour(-1);
      parts.later.disabled = !neighbour(1);
      items = new Map(sessions.map((each) => [each, items.get(each) ?? item(each)]));
      redraw(
        parts.pictures,
        sessions.map(({ photo }) => photo?.id),
        () => [...items.values()],
      );
      for (const [
        each,
        {
          classList,
          children: [picture],
        },
      ] of items) {
        classList.toggle("unsaved", each.work.unsaved);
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
