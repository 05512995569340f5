// Opening pictures: picked, dropped, pasted, or an example. Whatever was open stays, in the strip.

/** @import {Monitor} from "../remote/server.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { call, isAbort, messageOf } from "../remote/server.js";
import { workspace } from "../remote/workspace.js";
import { ask } from "./dialogs.js";
import { pick } from "./files.js";
import { showRecent } from "./recent.js";
import { uploadAndChoose } from "./variables.js";

const UNKEPT = "Open without keeping";
const ROOM = "Make room in Recent";

/**
 * Calls routes that open a picture. If that cannot be kept, the owner is asked what to do, once for all.
 * @returns {(route: string, job: unknown, monitor: Monitor) => Promise<any>}
 */
export function opener() {
  let keep = true;
  return async (route, job, monitor) => {
    for (;;) {
      const photo = await call(`${route}?keep=${keep}`, job, monitor);
      if (!photo.refusal) return photo;
      const answer = await ask("This picture cannot be kept", photo.refusal, [ROOM, UNKEPT]);
      if (!answer) throw new DOMException("", "AbortError");
      if (answer === ROOM) await showRecent();
      keep = answer !== UNKEPT;
    }
  };
}

/** @type {(sources: {name: string, open: (monitor: Monitor) => Promise<any>}[]) => Promise<unknown>} */
const openAll = (sources) =>
  activity.run("Opening…", async ({ onProgress, signal }) => {
    const problems = [];
    let first = true;
    for (const [done, { name, open }] of sources.entries()) {
      try {
        if (sources.length > 1) onProgress({ text: `Opening ${name}…`, fraction: done / sources.length });
        const session = workspace.add(await open({ signal, onProgress: sources.length > 1 ? undefined : onProgress }));
        if (!first) continue;
        first = false;
        await workspace.show(session);
        activity.showNote("");
        activity.showNote(session.photo?.notes.join(" ") ?? "");
      } catch (error) {
        if (isAbort(error)) break;
        problems.push(messageOf(error).includes(name) ? messageOf(error) : `${name}: ${messageOf(error)}`);
      }
    }
    if (problems.length) throw new Error(problems.join(" "));
  });

/** @param {File[]} files */
function openFiles(files) {
  const open = opener();
  const source = (/** @type {File} */ file) => ({
    name: file.name,
    open: async (/** @type {Monitor} */ monitor) => open("open", await uploadAndChoose(file, monitor), monitor),
  });
  return openAll(files.map(source));
}

/** @type {(editor: Editor) => Feature} */
export function opening(editor) {
  /** @type {(event: Event, carried: DataTransfer | null) => void} */
  const take = (event, carried) => {
    if (!editor.shown || !carried?.files.length) return;
    event.preventDefault();
    openFiles([...carried.files]);
  };
  document.addEventListener(
    "dragover",
    (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault(),
  );
  document.addEventListener("drop", (event) => take(event, event.dataTransfer));
  document.addEventListener("paste", (event) => take(event, event.clipboardData));
  return {
    keys: { "Ctrl+V": "Open a copied picture" },
    actions: {
      open: () => pick(editor, true, openFiles),
      example: ({ dataset: { name = "" } }) =>
        openAll([{ name, open: (monitor) => opener()("example", { name }, monitor) }]),
    },
  };
}
