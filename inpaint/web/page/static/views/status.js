// A tab's status bar: progress, messages, hints and the picture's name.

/** @import {Editor, Feature} from "./editor.js" */
import { activity } from "../remote/activity.js";
import { workspace } from "../remote/workspace.js";
import { showTab } from "./header.js";
import { isTouch } from "./keyboard.js";

let firstTab = workspace.preferences.tab;

/** @type {(editor: Editor) => Feature} */
export function status(editor) {
  const { parts, tab } = editor;
  const plainHint = parts.note.dataset.hint;
  function draw() {
    const [task] = activity.shownIn(tab, editor.session);
    const { about } = activity;
    const hidden = activity.note && about?.photo && about !== editor.session;
    const note = hidden ? `${about.photo?.name}: ${activity.note}` : activity.note;
    parts.status.ariaBusy = `${Boolean(task)}`;
    parts.doing.textContent = task?.doing ?? "";
    parts.bar.value = task?.fraction ?? 0;
    if (parts.note.textContent !== note) parts.note.textContent = note;
    parts.note.classList.toggle("problem", activity.problem);
  }
  activity.addEventListener("change", draw);
  draw();

  // Gradio starts on the first tab, and tells of no other; but a tab has a size only while it is on show.
  if (tab === "retouch" && firstTab) showTab(firstTab);
  if (tab === "retouch") firstTab = undefined;
  new ResizeObserver(() => {
    if (!editor.shown || workspace.preferences.tab === tab) return;
    if (!activity.problem) activity.showNote("");
    workspace.prefer({ tab });
  }).observe(editor.root);

  return {
    actions: { cancel: () => activity.cancel(tab, editor.session) },
    refresh() {
      const { photo } = editor.session;
      parts.name.textContent = photo ? `${photo.name} · ${photo.width}×${photo.height}` : "";
      const hint = editor.first((feature) => feature.hint?.()) ?? plainHint;
      parts.note.dataset.hint = isTouch() ? hint.replaceAll("Click", "Tap").replaceAll("click", "tap") : hint;
      draw();
    },
  };
}
