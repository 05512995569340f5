// Compare's row of pictures in the band on show: the original, the masked data and each method's result.

/** @import {Setup} from "../document/runs.js" */
/** @import {View} from "./band-images.js" */
/** @import {Editor, Feature} from "./editor.js" */
import { jobsOf } from "../document/jobs.js";
import { bandImage } from "./band-images.js";
import { bandOf, bandsOf } from "./bands.js";
import { element, redraw } from "./dom.js";

/** @type {(editor: Editor) => Feature} */
export const bandResults = (editor) => ({
  refresh() {
    const { parts, session, state } = editor;
    const setup = /** @type {(Setup & {methods: object, others: unknown[]}) | undefined} */ (state.comparison?.setup);
    const shown = bandsOf(session).banded && setup && !setup.others.length && !jobsOf(state, "comparison").length;
    parts.bandResults.hidden = !shown;
    if (!shown || !editor.shown) return;
    const comparison = `${state.comparison?.sections[0].part}`;
    const original = { changes: setup.changes, band: bandOf(session) };
    /** @type {(title: string, view: View) => {title: string, src?: string}} */
    const panel = (title, view) => ({ title, src: bandImage(`${comparison} ${title}`, session, view)?.src });
    const panels = [
      panel("Original", original),
      panel("Masked", { ...original, hole: setup.hole }),
      ...Object.keys(setup.methods).map((method) => panel(method, { ...original, result: { comparison, method } })),
    ].filter(({ src }) => src);
    redraw(parts.bandPanels, panels, () =>
      panels.map(({ title, src }) =>
        element("figure", {}, element("img", { src, alt: title }), element("figcaption", {}, title)),
      ),
    );
  },
});
