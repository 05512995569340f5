import { reopened, suggested, withFound } from "../document/damage.js";

const REACH = 10; // screen pixels by which a click may miss a piece

/** @type {import("../views/toolbox.js").Tool} */
export const spare = {
  name: "spare",
  label: "Take or spare a piece",
  key: "p",
  icon: "M5 3v15l4-4 3 7 3-1.5-3-6.5h6z",
  tabs: ["repair"],
  cursor: "pointer",
  start: (editor) => ({
    tap([x, y]) {
      const { session } = editor;
      const ask = suggested(editor.state)?.ask;
      const click = { x, y, reach: Math.max(REACH / editor.stage.viewport.scale, 1) };
      if (!ask) return;
      editor.run("Working on the mask…", async (watch) => {
        const takes = await session.call("touch-damage", { taken: await session.asks.answer(ask), click }, watch);
        if (takes === null || !suggested(session.work.state)) return;
        session.work.commit(takes ? "taking a piece" : "sparing a piece", (state) =>
          withFound(reopened(state), (taking) => ({ ...taking, clicks: [...taking.clicks, { ...click, takes }] })),
        );
      });
    },
  }),
};
