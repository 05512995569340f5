// A tab's line of news, and the picture's name beside it.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { workspace } from "../remote/workspace.js";
import { showTab } from "./masthead.js";

const firstTab = workspace.preferences.tab;

/** @type {(editor: Editor) => Feature} */
export function status(editor) {
  const { parts, tab } = editor;
  const plainHint = parts.note.dataset.hint;
  function draw() {
    const [task] = activity.tasksOf(tab);
    parts.status.ariaBusy = `${Boolean(task)}`;
    parts.doing.textContent = task?.doing ?? "";
    parts.bar.value = task?.fraction ?? 0;
    if (parts.note.textContent !== activity.note) parts.note.textContent = activity.note;
    parts.note.classList.toggle("problem", activity.problem);
  }
  activity.addEventListener("change", draw);
  draw();

  // Gradio starts on the first tab, and tells of no other; but a tab has a size only while it is on show.
  if (tab === "retouch" && firstTab) showTab(firstTab);
  new ResizeObserver(() => {
    if (!editor.shown || workspace.preferences.tab === tab) return;
    if (!activity.problem) activity.say("");
    workspace.prefer({ tab });
  }).observe(editor.root);

  return {
    actions: { cancel: () => activity.cancel(tab) },
    refresh() {
      const { photo } = editor.session;
      parts.name.textContent = photo ? `${photo.name} · ${photo.width}×${photo.height}` : "";
      parts.note.dataset.hint = editor.first((feature) => feature.hint?.()) ?? plainHint;
    },
  };
}
