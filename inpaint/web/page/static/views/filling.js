// Shared by Retouch and Repair: the settings of a fill, pending marks, and alternative fills of the last hole.

import { untriedShots } from "../document/shots.js";
import { choiceOf } from "../document/state.js";
import { addFill, showFill } from "../document/steps.js";
/** @import {FillSettings} from "../document/steps.js" */
/** @import {Editor, Feature} from "./editor.js" */
/** @import {MaskName} from "../document/state.js" */
/** @import {Session} from "../remote/session.js" */
/** @import {TextLine} from "../document/text.js" */
import { pathOf, searchFor } from "../document/text.js";
import { names } from "../document/work.js";
import { sourcesOf } from "../remote/shots.js";
import { COLOURS } from "./painter.js";

const SUSPECT = 70; // level; what passes for text at this is not copied into a fill

/**
 * How a picture's marks would be filled now. Until text is searched for anew, the last fill's text lines stay excluded.
 * @type {(session: Session, sheet: MaskName) => FillSettings}
 */
export function fillSettingsOf(session, sheet) {
  const [{ state, version }, { requests }] = [session.work, session];
  const { avoided } = state.marks;
  if (sheet === "repair") return { method: "auto", options: {}, avoided, shunned: [] };
  /** @type {TextLine[] | undefined} */
  const lines = requests.known(searchFor(state, names(version.changes)))?.lines;
  const earlier = state.steps.flatMap((step) => step.fills).findLast((fill) => fill.shunned.length);
  const shunned = lines?.filter((line) => line.level <= SUSPECT).map(pathOf) ?? earlier?.shunned ?? [];
  const choice = choiceOf(state, "retouch", state.settings["retouch.method"] ?? "auto");
  return { ...choice, avoided, shunned, shots: sourcesOf(session) };
}

/**
 * Whether a mask has marks that are not filled yet. An empty detection does not count.
 * @type {(session: Session, sheet: MaskName) => boolean}
 */
export const hasUnfilledMarks = ({ work, requests }, sheet) =>
  work.state.marks[sheet].some((shape) => !shape.erase && requests.shown(shape)?.pixels !== 0);

/** @type {(editor: Editor) => Feature} */
export function filling(editor) {
  const { parts } = editor;
  /** @param {number} direction */
  function flip(direction) {
    const step = editor.state.steps.at(-1);
    const shown = (step?.shown ?? 0) + direction;
    if (step?.fills[shown]) editor.work.commit("showing another fill", (state) => showFill(state, shown));
    else if (step) {
      // The text that the hole's first fill spared may no longer be found, as that fill has changed the picture.
      const fillSettings = fillSettingsOf(editor.session, editor.sheet);
      const shunned = step.fills[0].shunned.length ? step.fills[0].shunned : fillSettings.shunned;
      const shots = untriedShots(step, fillSettings);
      editor.work.commit("another fill", (state) => addFill(state, { ...fillSettings, shunned, shots }));
    }
  }
  return {
    actions: { previous: () => flip(-1), next: () => flip(1) },
    scene(scene) {
      const waiting = editor.work.version.waiting.map((step) => ({ shapes: step.hole, colour: COLOURS.hole }));
      return { ...scene, marks: [...waiting, ...(scene.marks ?? [])] };
    },
    refresh() {
      const step = editor.state.steps.at(-1);
      const busy = Boolean(editor.work.version.pendingFill);
      parts.previous.disabled = !step?.shown || busy;
      parts.next.disabled = !step || busy;
      parts.count.textContent = step && !busy ? `Fill ${step.shown + 1}/${step.fills.length}` : "Other fills";
    },
  };
}
