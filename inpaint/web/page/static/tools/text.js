// Text: each line that was found is outlined. A click takes or spares one, and a box takes what lies in it.

/** @import {Search, Taking} from "../document/text.js" */
/** @import {Ask, Point, State} from "../document/state.js" */
import { boxed, holds, only, pathOf, searchFor, takingOf, withTaking } from "../document/text.js";
import { around, overlap, rectangle } from "../document/geometry.js";
import { names } from "../document/work.js";
import { setting } from "../views/controls.js";
import { button, counted, element } from "../views/dom.js";
import { withKeys } from "../views/keyboard.js";
import { TAP } from "../views/viewport.js";

const SENSITIVITY = "text.sensitivity";
const REACH = 6; // screen pixels by which a click may miss a line

/** @type {import("../views/toolbox.js").Tool} */
export const text = {
  name: "text",
  label: "Text",
  key: "t",
  icon: "M5 7V4h14v3M12 4v16M9 20h6",
  tabs: ["retouch"],
  start(editor, held) {
    const { stage } = editor;
    const range = { type: "range", min: 0, max: 1, step: 0.05, defaultValue: "0.5", ariaLabel: "Sensitivity to text" };
    const slider = element("input", { ...range, dataset: { setting: SENSITIVITY } });
    const takeAll = button({ className: "plain", dataset: { action: "allText" } }, "Take all text");
    const again = button({ className: "plain", dataset: { action: "findText" } }, "Find text");
    /** The last search that was begun. If it failed or was cancelled, it is made again only when the user asks. */
    let asked = "";
    /** @type {Set<string>} */
    const running = new Set();
    const keyOf = () => JSON.stringify([editor.session.photo?.id, askOf()]);

    function find() {
      const { session } = editor;
      const [ask, key] = [askOf(), keyOf()];
      if (!session.photo || editor.work.version.order || searchOf() || running.has(key)) return;
      asked = key;
      running.add(key);
      editor
        .run("Looking for text…", (watch) => session.asks.answer(ask, watch))
        .then(() => {
          running.delete(key);
          editor.refresh();
        });
    }

    /** @type {(state?: State) => Ask} */
    const askOf = (state = editor.state) => searchFor(state, names(editor.work.version.changes));

    /** @type {(state?: State) => Search | undefined} */
    function searchOf(state = editor.state) {
      const answer = editor.session.asks.known(askOf(state));
      return answer && { ...answer, ask: askOf(state) };
    }

    function linesOf(state = editor.state) {
      const level = Math.round(100 * Number(setting(editor, SENSITIVITY, state)));
      return (searchOf(state)?.lines ?? []).filter((line) => line.level <= level);
    }

    /** @type {(did: string, alter: (taking: Taking) => Taking) => void} */
    function change(did, alter) {
      const search = searchOf();
      if (search) editor.work.commit(did, (state) => withTaking(state, search, alter(takingOf(state))));
    }

    /** @param {Point} point */
    function click(point) {
      const at = (/** @type {number} */ radius) =>
        linesOf().find((line) => overlap(pathOf(line), { points: [point], radius }));
      const number = (at(0.01) ?? at(REACH / stage.viewport.scale))?.number;
      if (!number) return;
      if (holds(takingOf(editor.state), number))
        change("sparing a line", (taking) => only(taking, (other) => other !== number));
      else change("taking a line", (taking) => ({ ...taking, lines: [...taking.lines, number] }));
    }

    return {
      controls: element("div", {}, again, takeAll, element("label", {}, "Sensitivity ", slider)),
      chosen: find,
      actions: {
        findText: find,
        allText: () => change("taking all text", () => ({ lines: linesOf().map(({ number }) => number), parts: [] })),
      },
      refresh() {
        takeAll.toggleAttribute("disabled", !held() || !linesOf().length);
        if (!held()) asked = "";
        if (held() && editor.shown && asked !== keyOf()) find();
        again.hidden = asked !== keyOf() || running.has(asked) || Boolean(searchOf());
      },
      adjust(state, name) {
        const search = name === SENSITIVITY && searchOf(state);
        if (!search) return state;
        const found = linesOf(state).map(({ number }) => number);
        return withTaking(
          state,
          search,
          only(takingOf(state), (number) => found.includes(number)),
        );
      },
      hint() {
        if (!searchOf()) return undefined;
        const count = linesOf().length;
        return count
          ? `Found ${counted(count, "line")} of text. Click one to take or spare it, or drag a box.${withKeys(" Enter fills.")}`
          : "No text was found. Raise the sensitivity, or brush over it.";
      },
      drag(start) {
        find();
        const span = (/** @type {Point} */ end) =>
          around([
            [...start, ...start],
            [...end, ...end],
          ]);
        return {
          move: (point) => stage.trace(rectangle(span(point)), editor.colours.retouch),
          abort: () => stage.trace(null),
          end(point) {
            stage.trace(null);
            if (Math.hypot(point[0] - start[0], point[1] - start[1]) * stage.viewport.scale <= TAP) click(start);
            else change("taking the text in a box", (taking) => boxed(taking, linesOf(), span(point)));
          },
        };
      },
      draw(painter) {
        if (held() && !editor.work.version.order) painter.outline(linesOf().map(pathOf), "gold");
      },
    };
  },
};
