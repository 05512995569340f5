import { adjusted, clicked, holders, spared, suggested } from "../document/damage.js";

const REACH = 10; // screen pixels by which a click may miss a piece

/** @type {import("../views/toolbox.js").Tool} */
export const spare = {
  name: "spare",
  label: "Take or spare a piece",
  word: "Pick",
  key: "p",
  icon: "M5 3v15l4-4 3 7 3-1.5-3-6.5h6z",
  tabs: ["repair"],
  cursor: "pointer",
  start: (editor) => ({
    tap([x, y]) {
      const { session, state } = editor;
      const click = { x, y, reach: Math.max(REACH / editor.stage.viewport.scale, 1) };
      const [doubtful, taken] = [suggested(state), holders(state)];
      if (!taken.length) return;
      editor.run("Working on the mask…", async (watch) => {
        const shapes = [doubtful ? [doubtful] : [], ...taken.map((holder) => holder.shapes)];
        const masks = await Promise.all(shapes.map((each) => session.asks.sent(each)));
        const touched = await session.call("touch-damage", { masks, click }, watch);
        const holder = taken[touched?.place - 1];
        if (holder)
          session.work.commit("sparing a piece", (now) =>
            spared(now, holder, { ...click, takes: false }, touched.piece),
          );
        else if (touched)
          session.work.commit("taking a piece", (now) => adjusted(now, clicked({ ...click, takes: true })));
      });
    },
  }),
};
