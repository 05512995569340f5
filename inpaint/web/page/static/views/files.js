// Picking, uploading and saving files.

/** @import {Attachment} from "../document/state.js" */
/** @import {Download, Monitor} from "../remote/server.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Editor} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { NO_PICTURE } from "../remote/session.js";
import { element } from "./dom.js";
import { uploadAndChoose } from "./variables.js";

/** @type {(editor: Editor, several: boolean, take: (files: File[]) => unknown) => void} */
export function pick({ parts: { file } }, several, take) {
  Object.assign(file, { value: "", multiple: several, onchange: () => file.files.length && take([...file.files]) });
  file.click();
}

/** @type {(session: Session, file: File, monitor: Monitor, role?: string) => Promise<Attachment>} */
export async function attach(session, file, monitor, role = "mask") {
  if (!session.photo) throw new Error(NO_PICTURE);
  return session.call(`attach?role=${role}`, await uploadAndChoose(file, monitor, role), monitor);
}

/**
 * Have the browser save a file that the server made. Returns false if the user declined.
 * @param {Download} made
 */
export async function save({ file, name, notes }) {
  const link = /** @type {HTMLAnchorElement} */ (element("a", { href: file, download: name }));
  const { pywebview } = /** @type {any} */ (window);
  if (pywebview) {
    // In the desktop window, window.py saves downloads.
    const problem = await pywebview.api.save(link.href, name);
    if (problem === false) return false;
    if (problem) throw new Error(problem);
  } else {
    document.body.appendChild(link).click();
    link.remove();
  }
  activity.showNote([`Saved ${name}.`, ...notes].join(" "));
  return true;
}
