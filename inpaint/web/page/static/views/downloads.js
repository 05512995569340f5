// Downloading the picture, and copying it.

/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
/** @import {Monitor} from "../remote/activity.js" */
import { resultOf as filledClipOf } from "../clips/document.js";
import { needsFill, startFill } from "../clips/jobs.js";
import { fillMarks } from "../document/steps.js";
import { names } from "../document/work.js";
import { activity } from "../remote/activity.js";
import { blob } from "../remote/server.js";
import { ask } from "./dialogs.js";
import { button, element, redraw } from "./dom.js";
import { save } from "./files.js";
import { fillSettingsOf, hasUnfilledMarks } from "./filling.js";

/** @typedef {{changes: string[], ending: string}} Version As a `DownloadJob` has it. */

const SHEETS = /** @type {const} */ (["repair", "retouch"]);
const [FILL, LEAVE] = ["Fill them first", "Go on without them"];

/** @param {Session} session A clip's strokes stay when it is filled. */
const unfilledSheets = (session) =>
  SHEETS.filter((sheet) => hasUnfilledMarks(session, sheet) && !(sheet === "retouch" && session.photo?.clip));

/**
 * Wait for the work on some pictures, and offer to fill the marks that wait.
 * @type {(sessions: Session[], monitor: Monitor) => Promise<void>}
 */
export async function finish(sessions, { onProgress, signal }) {
  for (;;) {
    const busy = sessions.find((session) => session.editing && !session.journal?.closed);
    if (busy) {
      onProgress({ text: `Waiting for ${busy.photo?.name}…` });
      await busy.until(() => !busy.editing, signal);
      continue;
    }
    onProgress({});
    const open = sessions.filter((session) => !session.journal?.closed);
    const marked = open.filter((session) => needsFill(session) || unfilledSheets(session).length);
    if (!marked.length) return;
    const listed = new Intl.ListFormat("en").format(marked.map(({ photo }) => `${photo?.name}`));
    const own = marked.filter((session) => !session.follows);
    const words = `What is marked on ${listed} has not been filled yet.`;
    const answer = await ask("Some marks are waiting", words, own.length ? [FILL, LEAVE] : [LEAVE]);
    if (!answer) throw new DOMException("", "AbortError");
    if (answer === LEAVE) return;
    for (const session of own) {
      startFill(session);
      for (const sheet of unfilledSheets(session))
        session.work.commit("a fill", (state) => fillMarks(state, sheet, fillSettingsOf(session, sheet)));
    }
  }
}

/**
 * A picture as it is now.
 * @type {(session: Session) => Version}
 */
export const versionOf = ({ work }) => ({
  changes: names(work.version.changes),
  ending: work.state.steps.every((step) => step.sheet === "repair") ? "repaired" : "filled",
});

/**
 * What Download all takes of a picture or a clip.
 * @param {Session} session
 */
export const bundledOf = (session) => ({
  ...versionOf(session),
  suffix: session.photo?.offers[0].suffix,
  clip: filledClipOf(session)?.part,
});

/** @type {(session: Session, changes: string[]) => void} */
export function noteDownload({ work, follows }, changes) {
  if (!follows) work.update({ downloaded: changes });
}

/**
 * @param {(session: Session, monitor: Monitor) => Promise<Version>} [scored] A result to take instead, lossless by default.
 * @returns {(editor: Editor) => Feature}
 */
export const downloads = (scored) => (editor) => {
  const resultOf = scored ?? ((session, monitor) => finish([session], monitor).then(() => versionOf(session)));
  const offersOf = (/** @type {Session} */ { photo }) => (scored ? photo?.offers.toReversed() : photo?.offers) ?? [];

  /** @type {(suffix?: string) => unknown} */
  const download = (suffix, { session } = editor) =>
    editor.run(
      "Saving…",
      async (monitor) => {
        const job = { ...(await resultOf(session, monitor)), suffix: suffix ?? offersOf(session)[0]?.suffix };
        if ((await save(await session.call("download", job, monitor))) && !scored) noteDownload(session, job.changes);
      },
      { kind: `download ${session.photo?.id} ${editor.tab} ${suffix}` },
    );

  const copy = ({ session } = editor) =>
    editor.run("Copying…", async (monitor) => {
      if (!navigator.clipboard?.write)
        throw new Error("The browser lets a page copy pictures only over HTTPS; download it.");
      const picture = resultOf(session, monitor).then(async ({ changes }) =>
        blob((await session.call("copy", { changes }, monitor)).file),
      );
      // The item is made at once, while the browser still counts the key as pressed.
      const writing = navigator.clipboard.write([new ClipboardItem({ "image/png": picture })]);
      const written = writing.then(() => true).catch(() => false);
      await picture;
      if (!(await written)) throw new Error("The browser did not let the page copy the picture; download it.");
      activity.showNote("Copied the picture.");
    });

  return {
    actions: { download: ({ dataset }) => download(dataset.suffix), copy: () => copy() },
    keys: { "Ctrl+S": scored ? "Download, lossless" : "Download, in the picture's own format" },
    key(name) {
      if (name === "ctrl+s") download();
      return name === "ctrl+s";
    },
    refresh() {
      const offers = offersOf(editor.session);
      redraw(editor.parts.offers, offers, () =>
        offers.map(({ suffix, label, losses }) => {
          const dataset = { action: "download", suffix, closes: "" };
          return element(
            "div",
            {},
            button({ className: "plain", dataset }, label),
            element("small", {}, losses.join(" ")),
          );
        }),
      );
    },
  };
};
