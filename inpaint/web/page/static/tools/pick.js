// The Add or remove spots tool: a click toggles one connected component of the detected damage.

import { adjusted, clicked, maskOwners, spared, suggested } from "../document/damage.js";

const REACH = 10; // screen pixels by which a click may miss a spot

/** @type {import("../views/toolbox.js").Tool} */
export const pick = {
  name: "spare",
  label: "Add or remove spots",
  word: "Spots",
  key: "p",
  icon: "M5 3v15l4-4 3 7 3-1.5-3-6.5h6z",
  tabs: ["repair"],
  cursor: "pointer",
  start: (editor) => ({
    tap([x, y]) {
      const { session, state } = editor;
      const click = { x, y, reach: Math.max(REACH / editor.stage.viewport.scale, 1) };
      const [suggestion, taken] = [suggested(state), maskOwners(state)];
      if (!taken.length) return;
      editor.run("Working on the mask…", async (monitor) => {
        const shapes = [suggestion ? [suggestion] : [], ...taken.map((owner) => owner.shapes)];
        const masks = await Promise.all(shapes.map((each) => session.requests.serialise(each)));
        const touched = await session.call("touch-damage", { masks, click }, monitor);
        const owner = taken[touched?.place - 1];
        if (owner)
          session.work.commit("removing a spot", (now) =>
            spared(now, owner, { ...click, takes: false }, touched.piece),
          );
        else if (touched)
          session.work.commit("adding a spot", (now) => adjusted(now, clicked({ ...click, takes: true })));
      });
    },
  }),
};
