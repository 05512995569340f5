// Select: a click or a dragged box marks a thing, with its edge and its shadow.

/** @import {Point} from "../document/state.js" */
/** @import {Prompt, Thing} from "../document/things.js" */
/** @import {Session} from "../remote/session.js" */
import { around, common, rectangle } from "../document/geometry.js";
import { hits, replaced, shapesOf, thingsOf } from "../document/things.js";
import { names } from "../document/work.js";
import { encoded, mark } from "../remote/selecting.js";
import { workspace } from "../remote/workspace.js";
import { button, element } from "../views/dom.js";
import { TAP } from "../views/viewport.js";
import { offerOf } from "../views/weights.js";
import { covers } from "./tracing.js";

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
    const [less, lessLabel] = toggle("Take away", "Clicks take away, as with Alt");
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

    const changes = () => names(stage.scene().changes);
    const absent = () => workspace.absent.includes(MODEL);
    const sheet = () => (blue.checked ? "avoided" : editor.sheet);
    const things = () => thingsOf(editor.state).filter((thing) => thing.sheet === sheet());

    /** @param {(session: Session) => unknown} act */
    function inTurn(act) {
      const { session } = editor;
      waiting += 1;
      turns = turns
        .then(() => session === editor.session && act(session))
        .catch(reportError)
        .finally(() => waiting--);
    }

    /** @type {(session: Session, prompt: Partial<Prompt>, old?: Thing) => unknown} */
    function ask(session, prompt, old) {
      const whole = { points: [], avoid: [], box: null, ...old?.prompt, ...prompt };
      return mark(
        editor.tab,
        session,
        changes(),
        "a selection",
        { sheet: sheet(), prompt: whole, reading: 0, shaded: old?.shaded ?? true },
        old,
      );
    }

    /** @param {Thing | undefined} thing */
    function turnShadow(thing) {
      if (thing)
        editor.work.commit(thing.shaded ? "taking off a shadow" : "adding a shadow", (state) =>
          replaced(state, thing, { ...thing, shaded: !thing.shaded }),
        );
    }

    /** @type {(session: Session, point: Point, takes: boolean) => unknown} */
    function click(session, point, takes) {
      const apart = (/** @type {Point} */ [x, y]) =>
        Math.hypot(x - point[0], y - point[1]) * stage.viewport.scale > AGAIN;
      const under = things().findLast(({ outline }) => hits(outline, point));
      const casting = things().findLast((thing) => thing.shaded && hits(thing.shadow, point));
      if (casting && !under) return turnShadow(casting);
      if (takes) {
        if (!under) return;
        const [points, avoid] = [under.prompt.points.filter(apart), [...under.prompt.avoid, point]];
        if (points.length || under.prompt.box) return ask(session, { points, avoid }, under);
        return editor.work.commit("dropping a selection", (state) => replaced(state, under, null));
      }
      // Within the last thing's bounds a click is more of that thing. Elsewhere it is another.
      const last = under ?? things().at(-1);
      if (!last || (!under && common(last.extents[last.reading], [...point, ...point]) < 0))
        return ask(session, { points: [point] });
      return ask(session, { points: [...last.prompt.points, point], avoid: last.prompt.avoid.filter(apart) }, last);
    }

    const step = () =>
      inTurn((session) => {
        const last = things().at(-1);
        if (last)
          return mark(
            editor.tab,
            session,
            changes(),
            "another reading",
            { ...last, reading: (last.reading + 1) % last.extents.length },
            last,
          );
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
      actions: { reading: step, shadow: () => turnShadow(things().at(-1)) },
      keys: {
        "W, then Alt-click": "Take a part away from a selection",
        "W, then A": "Another reading: a part, or more of it",
      },
      hint: () =>
        things().length
          ? "Click to add, Alt-click to take away, and click a shadow to leave it. The brush and the eraser correct the outline."
          : "Click a thing, or drag a box around it.",
      chosen: prepare,
      refresh() {
        const last = things().at(-1);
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
              if (covers(editor, rectangle(span(point)))) inTurn((session) => ask(session, { box: span(point) }));
            } else if (x >= 0 && y >= 0 && x < width && y < height) inTurn((session) => click(session, [x, y], takes));
          },
        };
      },
      key(name) {
        if (name === "a") step();
        else if (name === "enter" && waiting)
          inTurn(() =>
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
