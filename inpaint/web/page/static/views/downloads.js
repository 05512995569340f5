// Downloading the picture, and copying it.

/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { blob } from "../remote/server.js";
import { button, element, redraw } from "./dom.js";
import { save } from "./files.js";

/**
 * By default in the upload's own format.
 * @type {(session: Session, changes: string[], suffix?: string) => object}
 */
export function downloadJob({ photo, work }, changes, suffix = photo?.offers[0].suffix) {
  const { steps } = work.state;
  return { changes, suffix, repaired: steps.length > 0 && steps.every((step) => step.sheet === "repair") };
}

/**
 * @param {(session: Session) => Promise<string[]>} [result] The changes to take, if not the picture's own.
 * @returns {(editor: Editor) => Feature}
 */
export const downloads = (result) => (editor) => {
  const changesOf = result ?? ((session) => session.settled());

  /** @type {(suffix?: string) => unknown} */
  const download = (suffix, { session } = editor) =>
    editor.run("Saving…", async (watch) => {
      const changes = await changesOf(session);
      const job = { ...downloadJob(session, changes, suffix), ...(result && { repaired: false }) };
      if ((await save(await session.call("download", job, watch))) && !result)
        session.work.update({ downloaded: changes });
    });

  const copy = ({ session } = editor) =>
    editor.run("Copying…", async (watch) => {
      if (!navigator.clipboard?.write)
        throw new Error("The browser lets a page copy pictures only over HTTPS; download it.");
      const picture = changesOf(session).then(async (changes) =>
        blob((await session.call("copy", { changes }, watch)).file),
      );
      // The item is made at once, while the browser still counts the key as pressed.
      const writing = navigator.clipboard.write([new ClipboardItem({ "image/png": picture })]);
      const written = writing.then(() => true).catch(() => false);
      await picture;
      if (!(await written)) throw new Error("The browser did not let the page copy the picture; download it.");
      activity.say("Copied the picture.");
    });

  return {
    actions: { download: ({ dataset }) => download(dataset.suffix), copy: () => copy() },
    keys: { "Ctrl+S": "Download, in the picture's own format" },
    key(name) {
      if (name === "ctrl+s") download();
      return name === "ctrl+s";
    },
    refresh() {
      const offers = editor.session.photo?.offers ?? [];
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
