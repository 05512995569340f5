// The band slider of Evaluate and Compare, and the scenes of arrays and of masks that mark single entries.

/** @import {Shape} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {Editor, Feature} from "./editor.js" */
/** @import {Scene} from "./stage.js" */
import { names } from "../document/work.js";
import { workspace } from "../remote/workspace.js";
import { bandImage } from "./band-images.js";
import { all, within } from "./dom.js";

/** @typedef {{channels: number, banded: boolean, tensor: boolean, axes: number[]}} Bands As the `Renderer` of rendering.py has them. */

/** The kinds of generated mask that always differ from band to band. */
export const ENTRY_KINDS = ["slices", "stripes"];

/** @type {WeakMap<Session, number>} */
const chosenBands = new WeakMap();

/** @type {(session: Session) => Bands} */
export const bandsOf = ({ photo }) => ({ channels: 1, banded: false, tensor: false, axes: [], ...photo?.screen });

/**
 * The band on show, from 0. At first it is the middle one.
 * @type {(session: Session) => number}
 */
export const bandOf = (session) => chosenBands.get(session) ?? Math.floor(bandsOf(session).channels / 2);

/**
 * Whether a mask differs from band to band.
 * @type {(session: Session, hole: Shape[]) => boolean}
 */
export const marksEntries = (session, hole) =>
  bandsOf(session).channels > 1 &&
  hole.some(({ layer, ask }) => (layer ?? ask?.job)?.per_entry || ENTRY_KINDS.includes(ask?.job.kind));

/**
 * A scene in the band on show. The server blacks out the mask, so only strokes are left to draw over it.
 * The scene of an ordinary picture with a mask of whole pixels stays as it is.
 * @type {(pane: string, session: Session, scene: Scene) => Scene}
 */
export function inBand(pane, session, scene) {
  const hole = scene.marks?.flatMap(({ shapes }) => shapes) ?? [];
  if (!bandsOf(session).banded && !marksEntries(session, hole)) return scene;
  const preview = bandImage(pane, session, { changes: names(scene.changes), band: bandOf(session), hole });
  const marks = scene.marks?.map(({ shapes, colour }) => ({ shapes: shapes.filter(({ points }) => points), colour }));
  return { ...scene, preview, marks };
}

/**
 * A band's place, counted from 1. A fourth axis runs fastest.
 * @param {Session} session
 */
function describeBand(session) {
  const [band, { channels, axes }] = [bandOf(session), bandsOf(session)];
  if (axes.length < 2) return `Band ${band + 1} of ${channels}`;
  return `Slice (${Math.floor(band / axes[1]) + 1}, ${(band % axes[1]) + 1}) of ${axes.join("×")}`;
}

/** @type {(editor: Editor) => Feature} */
export function bands(editor) {
  editor.root.addEventListener("input", (event) => {
    const slider = within(event, ".bands input");
    if (!(slider instanceof HTMLInputElement)) return;
    chosenBands.set(editor.session, slider.valueAsNumber - 1);
    workspace.notify();
  });
  return {
    scene: (scene) => inBand(`${editor.tab} masked`, editor.session, scene),
    refresh() {
      const { session } = editor;
      const { banded, channels } = bandsOf(session);
      for (const bar of all(editor.root, ".bands")) {
        bar.hidden = !banded;
        Object.assign(all(bar, "input")[0], { max: channels, value: bandOf(session) + 1 });
        all(bar, "span")[0].textContent = describeBand(session);
      }
    },
  };
}
