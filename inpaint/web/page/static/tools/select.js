// Select: a click or a dragged box marks a thing, with its edge and its shadow.

/** @import {Point, Sheet} from "../document/state.js" */
/** @import {Prompt, Thing} from "../document/selections.js" */
/** @import {Session} from "../remote/session.js" */
import { around, common, rectangle } from "../document/geometry.js";
import { addJob, jobsOf } from "../document/jobs.js";
import { hits, replaced, shapesOf, thingsOf } from "../document/selections.js";
import { names } from "../document/work.js";
import { encoded } from "../jobs/select.js";
import { workspace } from "../remote/workspace.js";
import { button, element } from "../views/dom.js";
import { withKeys } from "../views/keyboard.js";
import { TAP } from "../views/viewport.js";
import { offerOf } from "../views/weights.js";
import { covers } from "./tracing.js";

/** @import {Wish} from "../jobs/select.js" */
/** @typedef {{session: Session, changes: string[], sheet: Sheet, scale: number}} Moment How things stood at a click. */

const MODEL = "sam";
const AGAIN = 12; // screen pixels within which a click is on an earlier one

/** @type {(label: string, title: string, properties?: object) => [HTMLInputElement, HTMLElement]} */
function toggle(label, title, properties) {
  const box = /** @type {HTMLInputElement} */ (element("input", { type: "checkbox", ...properties }));
  return [box, element("label", { title }, box, ` ${label}`)];
}

/** @type {import("../views/toolbox.js").Tool} */
export const select = {
  name: "select",
  label: "Select",
  key: "w",
  icon: "M10 10l4 11 2-5 5-2zM10 3v3M3 10h3M5 5l2 2M15 5l-2 2M5 15l2-2",
  start(editor, held) {
    const { stage } = editor;
    const [shaded, shadowLabel] = toggle("Shadow", "Mark its shadow too", { dataset: { action: "shadow" } });
    const [less, lessLabel] = toggle("Take away", "Clicks take a part away");
    const [blue, blueLabel] = toggle("Do not copy from it", "Mark things blue: they stay, and no fill repeats them");
    const another = button({ className: "plain", title: "A part, or more of it (A)", dataset: { action: "reading" } });
    const choices = element(
      "span",
      { className: "group" },
      another,
      shadowLabel,
      lessLabel,
      ...(editor.sheets.includes("avoided") ? [blueLabel] : []),
    );
    /** @type {Promise<unknown>} Each click acts on what the one before has left. */
    let turns = Promise.resolve();
    let waiting = 0;
    let ready = false;
    let marked = false;

    const changes = () => names(stage.scene().changes);
    const absent = () => workspace.absent.includes(MODEL);
    const sheet = () => (blue.checked ? "avoided" : editor.sheet);
    const things = ({ session, sheet: own } = { session: editor.session, sheet: sheet() }) =>
      thingsOf(session.work.state).filter((thing) => thing.sheet === own);

    /** @param {(moment: Moment) => unknown} act */
    function inTurn(act) {
      const { session } = editor;
      const moment = { session, changes: changes(), sheet: sheet(), scale: stage.viewport.scale };
      waiting += 1;
      turns = turns
        .then(() => session.until(() => !jobsOf(session.work.state, "select").length))
        .then(() => act(moment))
        .catch(reportError)
        .finally(() => waiting--);
    }

    /** @type {(moment: Moment, did: string, wish: Wish, old?: Thing) => void} */
    const mark = ({ session, changes }, did, wish, old) =>
      session.work.commit(did, (state) => addJob(state, { kind: "select", tab: editor.tab, changes, wish, old }));

    /** @type {(moment: Moment, prompt: Partial<Prompt>, old?: Thing) => void} */
    function ask(moment, prompt, old) {
      const whole = { points: [], avoid: [], box: null, ...old?.prompt, ...prompt };
      mark(moment, "a selection", { sheet: moment.sheet, prompt: whole, reading: 0, shaded: old?.shaded ?? true }, old);
    }

    /** @type {(session: Session, thing: Thing | undefined) => void} */
    function turnShadow({ work }, thing) {
      if (thing)
        work.commit(thing.shaded ? "taking off a shadow" : "adding a shadow", (state) =>
          replaced(state, thing, { ...thing, shaded: !thing.shaded }),
        );
    }

    /** @type {(moment: Moment, point: Point, takes: boolean) => unknown} */
    function click(moment, point, takes) {
      const apart = (/** @type {Point} */ [x, y]) => Math.hypot(x - point[0], y - point[1]) * moment.scale > AGAIN;
      const under = things(moment).findLast(({ outline }) => hits(outline, point));
      const casting = things(moment).findLast((thing) => thing.shaded && hits(thing.shadow, point));
      if (casting && !under) return turnShadow(moment.session, casting);
      if (takes) {
        if (!under) return;
        const [points, avoid] = [under.prompt.points.filter(apart), [...under.prompt.avoid, point]];
        const uncut = under.prompt.uncut ?? under.extents[under.reading];
        if (points.length || under.prompt.box) return ask(moment, { points, avoid, uncut }, under);
        return moment.session.work.commit("dropping a selection", (state) => replaced(state, under, null));
      }
      // Within the last thing's bounds a click is more of that thing. Elsewhere it is another.
      const last = under ?? things(moment).at(-1);
      if (!last || (!under && common(last.extents[last.reading], [...point, ...point]) < 0))
        return ask(moment, { points: [point] });
      const avoid = last.prompt.avoid.filter(apart);
      const uncut = avoid.length ? last.prompt.uncut : null;
      return ask(moment, { points: [...last.prompt.points, point], avoid, uncut }, last);
    }

    const step = () =>
      inTurn((moment) => {
        const last = things(moment).at(-1);
        if (last) mark(moment, "another reading", { ...last, reading: (last.reading + 1) % last.extents.length }, last);
      });

    function prepare() {
      const { session } = editor;
      ready = !absent();
      if (ready)
        editor.run("Looking at the picture…", (watch) => encoded(session, changes(), null, watch), { kind: "encode" });
    }

    blue.addEventListener("change", () => editor.refresh());
    return {
      controls: element("div", {}, offerOf(editor, MODEL), choices),
      actions: { reading: step, shadow: () => turnShadow(editor.session, things().at(-1)) },
      keys: {
        "W, then Alt-click": "Take a part away from a selection",
        "W, then A": "Another reading: a part, or more of it",
      },
      hint: () =>
        things().length
          ? `Click to add${withKeys(", Alt-click to take away")}, and click a shadow to leave it.${withKeys(editor.sheet === "trial" ? " Enter runs." : " Enter fills.")}`
          : "Click a thing, or drag a box around it.",
      chosen: prepare,
      refresh() {
        const last = things().at(-1);
        if (marked && !last) less.checked = false;
        marked = Boolean(last);
        choices.hidden = absent();
        another.textContent = last ? `Reading ${last.reading + 1} of ${last.extents.length}` : "";
        another.hidden = !last || last.extents.length < 2;
        shadowLabel.hidden = !last?.shadow.length;
        shaded.checked = Boolean(last?.shaded);
        if (!ready && !absent() && held() && editor.shown && editor.session.photo) prepare();
      },
      drag(start, event) {
        if (absent()) return null;
        const takes = event.altKey || less.checked;
        const span = (/** @type {Point} */ end) =>
          around([
            [...start, ...start],
            [...end, ...end],
          ]);
        return {
          move: (point) => stage.trace(rectangle(span(point)), editor.colours[sheet()]),
          abort: () => stage.trace(null),
          end(point) {
            const { width, height, scale } = stage.viewport;
            const [x, y] = start.map(Math.floor);
            stage.trace(null);
            if (Math.hypot(point[0] - start[0], point[1] - start[1]) * scale > TAP) {
              if (covers(editor, rectangle(span(point)))) inTurn((moment) => ask(moment, { box: span(point) }));
            } else if (x >= 0 && y >= 0 && x < width && y < height) inTurn((moment) => click(moment, [x, y], takes));
          },
        };
      },
      key(name) {
        if (name === "a") step();
        else if (name === "enter" && (waiting || jobsOf(editor.state, "select").length))
          inTurn(
            ({ session }) =>
              session === editor.session &&
              editor.root.querySelector("[data-key=enter]")?.dispatchEvent(new MouseEvent("click", { bubbles: true })),
          );
        else return false;
        return true;
      },
      draw(painter) {
        for (const thing of held() ? things() : []) {
          if (thing.shaded) painter.outline(shapesOf(thing.shadow), "gold");
          painter.outline(shapesOf(thing.outline), "white");
        }
      },
    };
  },
};
