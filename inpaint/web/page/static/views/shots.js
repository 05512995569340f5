// Retouch's offer to fill from the other open pictures of the same scene, and to mark the passers-by.

/** @import {Editor, Feature} from "./editor.js" */
import { addJob, jobsOf } from "../document/jobs.js";
import { tickedShots, withTickedShots } from "../document/shots.js";
import { compareNext, shotIds, shotsOf } from "../remote/shots.js";
import { workspace } from "../remote/workspace.js";
import { counted } from "./dom.js";

/** @type {(editor: Editor) => Feature} */
export function shots(editor) {
  const { parts } = editor;
  return {
    actions: {
      "use-shots"() {
        const ids = tickedShots(editor.state) ? null : shotIds(editor.session);
        editor.work.commit("choosing the other shots", (state) => withTickedShots(state, ids));
      },
      "mark-passers-by"() {
        const shots = shotIds(editor.session);
        if (jobsOf(editor.state, "passersBy").length) return;
        editor.work.commit("marking the passers-by", (state) =>
          addJob(withTickedShots(state, shots), { kind: "passersBy", tab: editor.tab, shots }),
        );
        workspace.prefer({ "retouch.tool": "passers-by" });
      },
    },
    refresh() {
      if (editor.shown) compareNext(editor.session);
      const names = shotsOf(editor.session).map(({ photo }) => photo?.name);
      parts.shots.hidden = !names.length;
      parts.useShots.checked = Boolean(tickedShots(editor.state));
      parts.useShots.parentElement.title = `The same scene is in ${names.join(", ")}`;
      parts.shotCount.textContent = counted(names.length, "other shot");
      parts["mark-passers-by"].disabled = names.length < 2;
      parts["mark-passers-by"].title = names.length < 2 ? "This needs two other shots of the scene" : "";
    },
  };
}
