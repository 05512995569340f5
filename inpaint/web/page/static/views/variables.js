// Uploads a file, and asks which array to take if it is a MATLAB file with several.

/** @import {Monitor} from "../remote/server.js" */
import { call, upload } from "../remote/server.js";
import { ask } from "./dialogs.js";

/**
 * Resolves to the `Upload` of uploads.py. The `role` is what the file is to be: a picture, a mask or a reference.
 * @type {(file: File, monitor: Monitor, role?: string) => Promise<{path: string, name: string, variable?: string}>}
 */
export async function uploadAndChoose(file, monitor, role = "picture") {
  const sent = await upload(file, monitor.signal);
  /** @type {[string, number[]][]} */
  const arrays = /\.mat$/i.test(file.name) ? Object.entries(await call("variables", sent, monitor)) : [];
  if (arrays.length < 2) return sent;
  const labels = arrays.map(([name, shape]) => `${name} (${shape.join("×")})`);
  const question = `Which array is the ${role === "mask" || role === "reference" ? role : "data"}?`;
  const answer = await ask(question, `${file.name} holds several arrays.`, labels, "Cancel", false);
  if (!answer) throw new DOMException("", "AbortError");
  const [variable] = arrays[labels.indexOf(answer)];
  return { ...sent, variable, name: file.name.replace(/\.mat$/i, (suffix) => `-${variable}${suffix}`) };
}
