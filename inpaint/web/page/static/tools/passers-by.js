// The Passers-by tool: a click spares one of those that are marked, or marks it again. It exists only while some are.

import { jobsOf } from "../document/jobs.js";
import { passersBy } from "../document/shots.js";
import { addMarks } from "../document/state.js";
import { workspace } from "../remote/workspace.js";
import { withKeys } from "../views/keyboard.js";

const REACH = 10; // screen pixels by which a click may miss

/** @type {import("../views/toolbox.js").Tool} */
export const sparePassersBy = {
  name: "passers-by",
  label: "Spare a passer-by",
  word: "Spare",
  key: "p",
  icon: "M12 3a2.5 2.5 0 1 0 0 5 2.5 2.5 0 0 0 0-5M6 12l6-2 6 2M12 10v5l-3 6M12 15l3 6",
  tabs: ["retouch"],
  cursor: "pointer",
  start: (editor, active) => ({
    tap([x, y]) {
      const { session, marks, state } = editor;
      const found = passersBy(state);
      const click = { x, y, reach: Math.max(REACH / editor.stage.viewport.scale, 1) };
      if (!found) return;
      editor.run("Working on the mask…", async (monitor) => {
        const masks = await Promise.all([[found], marks].map((shapes) => session.requests.serialise(shapes)));
        const touched = await session.call("touch-damage", { masks, click }, monitor);
        const erase = touched?.place === 1;
        if (touched && passersBy(session.work.state) === found)
          session.work.commit(erase ? "sparing a passer-by" : "marking a passer-by", (now) =>
            addMarks(now, "retouch", { layer: touched.piece, erase }),
          );
      });
    },
    hint: () =>
      passersBy(editor.state) && `Click someone who should stay, and then press Fill.${withKeys(" Enter fills too.")}`,
    refresh() {
      const needed = Boolean(passersBy(editor.state) || jobsOf(editor.state, "passersBy").length);
      editor.parts.tools.querySelector("[data-tool=passers-by]").hidden = !needed;
      if (active() && !needed) workspace.prefer({ "retouch.tool": "brush" });
    },
  }),
};
