// The Text tool: outlines each detected line. A click toggles a line, and a box selects the text inside it.

import { around, overlap, rectangle } from "../document/geometry.js";
/** @import {Search, TextSelection} from "../document/text.js" */
/** @import {LayerRequest, Point, State} from "../document/state.js" */
import {
  filterLines,
  includesLine,
  pathOf,
  searchFor,
  textSelectionOf,
  withBox,
  withTextSelection,
} from "../document/text.js";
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
  start(editor, active) {
    const { stage } = editor;
    const range = { type: "range", min: 0, max: 1, step: 0.05, defaultValue: "0.5", ariaLabel: "Sensitivity to text" };
    const slider = element("input", { ...range, dataset: { setting: SENSITIVITY } });
    const takeAll = button({ className: "plain", dataset: { action: "allText" } }, "Select all text");
    const again = button({ className: "plain", dataset: { action: "findText" } }, "Find text");
    /** The last search that was begun. If it failed or was cancelled, it is made again only when the user asks. */
    let asked = "";
    /** @type {Set<string>} */
    const running = new Set();
    const keyOf = () => JSON.stringify([editor.session.photo?.id, askOf()]);

    function find() {
      const { session } = editor;
      const [ask, key] = [askOf(), keyOf()];
      if (!session.photo || editor.work.version.pendingFill || searchOf() || running.has(key)) return;
      asked = key;
      running.add(key);
      editor
        .run("Looking for text…", (monitor) => session.requests.answer(ask, monitor))
        .then(() => {
          running.delete(key);
          editor.refresh();
        });
    }

    /** @type {(state?: State) => LayerRequest} */
    const askOf = (state = editor.state) => searchFor(state, names(editor.work.version.changes));

    /** @type {(state?: State) => Search | undefined} */
    function searchOf(state = editor.state) {
      const answer = editor.session.requests.known(askOf(state));
      return answer && { ...answer, ask: askOf(state) };
    }

    function linesOf(state = editor.state) {
      const level = Math.round(100 * Number(setting(editor, SENSITIVITY, state)));
      return (searchOf(state)?.lines ?? []).filter((line) => line.level <= level);
    }

    /** @type {(did: string, alter: (selection: TextSelection) => TextSelection) => void} */
    function change(did, alter) {
      const search = searchOf();
      if (search) editor.work.commit(did, (state) => withTextSelection(state, search, alter(textSelectionOf(state))));
    }

    /** @param {Point} point */
    function click(point) {
      const at = (/** @type {number} */ radius) =>
        linesOf().find((line) => overlap(pathOf(line), { points: [point], radius }));
      const number = (at(0.01) ?? at(REACH / stage.viewport.scale))?.number;
      if (!number) return;
      if (includesLine(textSelectionOf(editor.state), number))
        change("deselecting a line", (selection) => filterLines(selection, (other) => other !== number));
      else change("selecting a line", (selection) => ({ ...selection, lines: [...selection.lines, number] }));
    }

    return {
      controls: element("div", {}, again, takeAll, element("label", {}, "Sensitivity ", slider)),
      chosen: find,
      actions: {
        findText: find,
        allText: () =>
          change("selecting all text", () => ({ lines: linesOf().map(({ number }) => number), parts: [] })),
      },
      refresh() {
        takeAll.toggleAttribute("disabled", !active() || !linesOf().length);
        if (!active()) asked = "";
        if (active() && editor.shown && asked !== keyOf()) find();
        again.hidden = asked !== keyOf() || running.has(asked) || Boolean(searchOf());
      },
      adjust(state, name) {
        const search = name === SENSITIVITY && searchOf(state);
        if (!search) return state;
        const found = linesOf(state).map(({ number }) => number);
        return withTextSelection(
          state,
          search,
          filterLines(textSelectionOf(state), (number) => found.includes(number)),
        );
      },
      hint() {
        if (!searchOf()) return undefined;
        const count = linesOf().length;
        return count
          ? `Found ${counted(count, "line")} of text. Click one to select or deselect it, or drag a box.${withKeys(" Enter fills.")}`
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
            else change("selecting the text in a box", (selection) => withBox(selection, linesOf(), span(point)));
          },
        };
      },
      draw(painter) {
        if (active() && !editor.work.version.pendingFill) painter.outline(linesOf().map(pathOf), "gold");
      },
    };
  },
};
