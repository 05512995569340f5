// Clear, grow, invert, save and load. Where fills become steps and nothing is marked, the last hole is the mask.

/** @import {Layer, State} from "../document/state.js" */
/** @import {Monitor} from "../remote/activity.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { withMarks } from "../document/state.js";
import { addStep } from "../document/steps.js";
import { activity } from "../remote/activity.js";
import { attach, pick, save } from "./files.js";

/** @type {(editor: Editor) => Feature} */
export function maskMenu(editor) {
  const { parts, sheet } = editor;
  const onLastHole = () => sheet !== "trial" && !editor.marked && editor.state.steps.length > 0;
  const mask = () => editor.session.requests.serialise(onLastHole() ? editor.work.version.hole : editor.marks);

  /**
   * The new layer takes the place of the mask. Strokes drawn while it was being made stay on top of it.
   * @type {(did: string, make: (monitor: Monitor) => Promise<Layer>) => unknown}
   */
  const replace = (did, make, { work, marks } = editor) =>
    editor.run("Working on the mask…", async (monitor) => {
      const layer = await make(monitor);
      const since = (/** @type {State} */ state) => state.marks[sheet].filter((shape) => !marks.includes(shape));
      work.commit(did, (state) => withMarks(state, sheet, [{ layer }, ...since(state)]));
      activity.showNote(layer.notes.join(" "));
    });

  /** @type {(how: object) => (monitor: Monitor) => Promise<Layer>} */
  const reshaped =
    (how, { session } = editor) =>
    async (monitor) =>
      session.call("reshape", { marks: await mask(), ...how }, monitor);

  /** The grown hole joins the last step, and is filled as that was. */
  function growLastHole(/** @type {(monitor: Monitor) => Promise<Layer>} */ grown) {
    const { work } = editor;
    const last = work.state.steps[work.state.steps.length - 1];
    return editor.run("Working on the mask…", async (monitor) => {
      const layer = await grown(monitor);
      const joins = work.state.steps.at(-1)?.id === last.id;
      work.commit("growing the last hole", (state) =>
        addStep(state, last.sheet, [{ layer }], { ...last.fills[last.shown], avoided: state.marks.avoided }, joins),
      );
    });
  }

  return {
    actions: {
      clear: () =>
        editor.work.commit("clearing the marks", (state) =>
          editor.sheets.reduce((next, each) => withMarks(next, each, []), state),
        ),
      grow() {
        const grown = reshaped({ grow: Number(parts.growth.value) });
        return onLastHole() ? growLastHole(grown) : replace("growing the mask", grown);
      },
      invert: () => replace("inverting the mask", reshaped({ invert: true })),
      load: () =>
        pick(editor, false, ([file], { session } = editor) =>
          replace("loading a mask", async (monitor) =>
            session.call("load-mask", await attach(session, file, monitor), monitor),
          ),
        ),
      save() {
        const { session } = editor;
        editor.run("Saving…", async (monitor) => save(await session.call("save-mask", await mask(), monitor)));
      },
    },
    refresh() {
      parts.clear.disabled = editor.sheets.every((each) => !editor.state.marks[each].length);
      parts.lastHole.hidden = !onLastHole();
    },
  };
}
