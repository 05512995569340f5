// The Select tool: a click or a dragged box segments an object, with a margin and its shadow.

/** @import {Point, MaskName} from "../document/state.js" */
/** @import {Prompt, SelectedObject} from "../document/selections.js" */
/** @import {Session} from "../remote/session.js" */
import { around, common, rectangle } from "../document/geometry.js";
import { addJob, jobsOf } from "../document/jobs.js";
import { hits, replaced, selectionsOf, shapesOf } from "../document/selections.js";
import { names } from "../document/work.js";
import { encoded } from "../jobs/select.js";
import { workspace } from "../remote/workspace.js";
import { button, element } from "../views/dom.js";
import { withKeys } from "../views/keyboard.js";
import { TAP } from "../views/viewport.js";
import { offerOf } from "../views/weights.js";
import { covers } from "./tracing.js";

/** @import {SelectRequest} from "../jobs/select.js" */
/** @typedef {{session: Session, changes: string[], sheet: MaskName, scale: number}} ClickContext The editor's state at the time of a click. */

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
  start(editor, active) {
    const { stage } = editor;
    const [shaded, shadowLabel] = toggle("Shadow", "Mark its shadow too", { dataset: { action: "shadow" } });
    const [subtract, subtractLabel] = toggle("Subtract", "Clicks subtract from the selection");
    const [blue, blueLabel] = toggle(
      "Exclude object from sampling",
      "Mark objects blue: they stay, and no fill repeats them",
    );
    const another = button({ className: "plain", title: "A part, or more of it (A)", dataset: { action: "reading" } });
    const choices = element(
      "span",
      { className: "group" },
      another,
      shadowLabel,
      subtractLabel,
      ...(editor.sheets.includes("avoided") ? [blueLabel] : []),
    );
    /** @type {Promise<unknown>} Each click acts on what the one before has left. */
    let queue = Promise.resolve();
    let waiting = 0;
    let ready = false;
    let marked = false;

    const changes = () => names(stage.scene().changes);
    const absent = () => workspace.absent.includes(MODEL);
    const sheet = () => (blue.checked ? "avoided" : editor.sheet);
    const selections = ({ session, sheet: own } = { session: editor.session, sheet: sheet() }) =>
      selectionsOf(session.work.state).filter((selection) => selection.sheet === own);

    /** @param {(snapshot: ClickContext) => unknown} act */
    function enqueue(act) {
      const { session } = editor;
      const snapshot = { session, changes: changes(), sheet: sheet(), scale: stage.viewport.scale };
      waiting += 1;
      queue = queue
        .then(() => session.until(() => !jobsOf(session.work.state, "select").length))
        .then(() => act(snapshot))
        .catch(reportError)
        .finally(() => waiting--);
    }

    /** @type {(snapshot: ClickContext, did: string, wish: SelectRequest, old?: SelectedObject) => void} */
    const mark = ({ session, changes }, did, wish, old) =>
      session.work.commit(did, (state) => addJob(state, { kind: "select", tab: editor.tab, changes, wish, old }));

    /** @type {(snapshot: ClickContext, prompt: Partial<Prompt>, old?: SelectedObject) => void} */
    function ask(snapshot, prompt, old) {
      const whole = { points: [], avoid: [], box: null, ...old?.prompt, ...prompt };
      mark(
        snapshot,
        "a selection",
        { sheet: snapshot.sheet, prompt: whole, reading: 0, shaded: old?.shaded ?? true },
        old,
      );
    }

    /** @type {(session: Session, selection: SelectedObject | undefined) => void} */
    function turnShadow({ work }, selection) {
      if (selection)
        work.commit(selection.shaded ? "taking off a shadow" : "adding a shadow", (state) =>
          replaced(state, selection, { ...selection, shaded: !selection.shaded }),
        );
    }

    /** @type {(snapshot: ClickContext, point: Point, subtracts: boolean) => unknown} */
    function click(snapshot, point, subtracts) {
      const apart = (/** @type {Point} */ [x, y]) => Math.hypot(x - point[0], y - point[1]) * snapshot.scale > AGAIN;
      const under = selections(snapshot).findLast(({ outline }) => hits(outline, point));
      const casting = selections(snapshot).findLast((selection) => selection.shaded && hits(selection.shadow, point));
      if (casting && !under) return turnShadow(snapshot.session, casting);
      if (subtracts) {
        if (!under) return;
        const [points, avoid] = [under.prompt.points.filter(apart), [...under.prompt.avoid, point]];
        const uncut = under.prompt.uncut ?? under.extents[under.reading];
        if (points.length || under.prompt.box) return ask(snapshot, { points, avoid, uncut }, under);
        return snapshot.session.work.commit("dropping a selection", (state) => replaced(state, under, null));
      }
      // A click within the last object's bounds extends that object. Elsewhere it starts another.
      const last = under ?? selections(snapshot).at(-1);
      if (!last || (!under && common(last.extents[last.reading], [...point, ...point]) < 0))
        return ask(snapshot, { points: [point] });
      const avoid = last.prompt.avoid.filter(apart);
      const uncut = avoid.length ? last.prompt.uncut : null;
      return ask(snapshot, { points: [...last.prompt.points, point], avoid, uncut }, last);
    }

    const step = () =>
      enqueue((snapshot) => {
        const last = selections(snapshot).at(-1);
        if (last)
          mark(snapshot, "another candidate", { ...last, reading: (last.reading + 1) % last.extents.length }, last);
      });

    function prepare() {
      const { session } = editor;
      ready = !absent();
      if (ready)
        editor.run("Analysing the picture…", (monitor) => encoded(session, changes(), null, monitor), {
          kind: "encode",
        });
    }

    blue.addEventListener("change", () => editor.refresh());
    return {
      controls: element("div", {}, offerOf(editor, MODEL), choices),
      actions: { reading: step, shadow: () => turnShadow(editor.session, selections().at(-1)) },
      keys: {
        "W, then Alt-click": "Subtract from a selection",
        "W, then A": "Next candidate: a part, or more of the object",
      },
      hint: () =>
        selections().length
          ? `Click to add${withKeys(", Alt-click to subtract")}, and click a shadow to leave it.${withKeys(editor.sheet === "trial" ? " Enter runs." : " Enter fills.")}`
          : "Click an object, or drag a box around it.",
      chosen: prepare,
      refresh() {
        const last = selections().at(-1);
        if (marked && !last) subtract.checked = false;
        marked = Boolean(last);
        choices.hidden = absent();
        another.textContent = last ? `Candidate ${last.reading + 1} of ${last.extents.length}` : "";
        another.hidden = !last || last.extents.length < 2;
        shadowLabel.hidden = !last?.shadow.length;
        shaded.checked = Boolean(last?.shaded);
        if (!ready && !absent() && active() && editor.shown && editor.session.photo) prepare();
      },
      drag(start, event) {
        if (absent()) return null;
        const subtracts = event.altKey || subtract.checked;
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
              if (covers(editor, rectangle(span(point)))) enqueue((snapshot) => ask(snapshot, { box: span(point) }));
            } else if (x >= 0 && y >= 0 && x < width && y < height)
              enqueue((snapshot) => click(snapshot, [x, y], subtracts));
          },
        };
      },
      key(name) {
        if (name === "a") step();
        else if (name === "enter" && (waiting || jobsOf(editor.state, "select").length))
          enqueue(
            ({ session }) =>
              session === editor.session &&
              editor.root.querySelector("[data-key=enter]")?.dispatchEvent(new MouseEvent("click", { bubbles: true })),
          );
        else return false;
        return true;
      },
      draw(painter) {
        for (const selection of active() ? selections() : []) {
          if (selection.shaded) painter.outline(shapesOf(selection.shadow), "gold");
          painter.outline(shapesOf(selection.outline), "white");
        }
      },
    };
  },
};
