// Retouch for a clip. It takes the place of the picture's editor while a clip is on show.

/** @import {Feature} from "../views/editor.js" */
import { withMarks } from "../document/state.js";
import { workspace } from "../remote/workspace.js";
import { beforeAfter } from "../views/before-after.js";
import { ask } from "../views/dialogs.js";
import { element } from "../views/dom.js";
import { noteDownload } from "../views/downloads.js";
import { Editor } from "../views/editor.js";
import { COMMON } from "../views/features.js";
import { save } from "../views/files.js";
import { chooser } from "../views/method-chooser.js";
import { COLOURS } from "../views/painter.js";
import { toolbox } from "../views/toolbox.js";
import { liesOn, marksClip, resultOf, withTracks } from "./document.js";
import { framesOf } from "./frames.js";
import { needsFill, startFill } from "./jobs.js";
import { CLIP_TOOLS } from "./tools.js";

/** @type {(seconds: number) => string} */
const clock = (seconds) => `${Math.floor(seconds / 60)}:${(seconds % 60).toFixed(2).padStart(5, "0")}`;

/**
 * The scrubber, and the range of frames for the next strokes.
 * @type {(editor: Editor) => Feature}
 */
function timeline(editor) {
  const { parts } = editor;
  const frames = () => framesOf(editor.session);
  /** @param {number} frame */
  function go(frame) {
    frames().wanted = Math.max(0, Math.min(frame, Number(parts.scrubber.max)));
    editor.refresh();
  }
  parts.scrubber.addEventListener("input", () => go(Number(parts.scrubber.value)));
  /** @type {(range: import("./document.js").Range) => void} */
  const limit = ({ first, last }) => {
    frames().range = { ...(first ? { first } : {}), ...(last === undefined ? {} : { last }) };
  };
  return {
    actions: {
      back: () => go(frames().wanted - 1),
      forth: () => go(frames().wanted + 1),
      from(_, { wanted, range: { last = -1 } } = frames()) {
        limit({ first: wanted, last: last >= wanted ? last : undefined });
      },
      until(_, { wanted, range: { first = 0 } } = frames()) {
        limit({ first: first <= wanted ? first : 0, last: wanted });
      },
      throughout: () => limit({}),
    },
    drawn(path) {
      // A stroke that is drawn outside the range would not show, so it widens the range.
      const { wanted, range } = frames();
      limit({
        first: Math.min(range.first ?? 0, wanted),
        last: range.last === undefined ? undefined : Math.max(range.last, wanted),
      });
      editor.mark(path.erase ? "erasing" : "a stroke", [{ ...path, ...frames().range }]);
      return true;
    },
    refresh() {
      const times = editor.session.photo?.clip?.times;
      if (!times) return;
      const { wanted, range } = frames();
      const [first, last] = [range.first ?? 0, range.last ?? times.length - 1];
      const whole = !first && last === times.length - 1;
      Object.assign(parts.scrubber, { max: times.length - 1, value: wanted });
      parts.time.textContent = `${clock(times[wanted])} · frame ${wanted}`;
      parts.range.textContent = `Strokes: ${whole ? "all frames" : `frames ${first}–${last}`}`;
      parts.throughout.disabled = whole;
      frames().follow();
    },
  };
}

/**
 * Fill, play and download.
 * @type {(editor: Editor) => Feature}
 */
function results(editor) {
  const { parts } = editor;
  const download = ({ session } = editor) =>
    editor.run(
      "Saving…",
      async ({ signal }) => {
        if (!session.editing && !marksClip(session.work.state)) throw new Error("Nothing is marked yet.");
        startFill(session);
        await session.until(() => !session.editing, signal);
        const result = resultOf(session);
        if (!result) return; // The fill has said why it failed.
        const file = session.part(`${result.part}/${encodeURIComponent(result.name)}`);
        if (await save({ file, name: result.name, notes: [] })) noteDownload(session, []);
      },
      { kind: `download ${session.photo?.id}` },
    );
  return {
    actions: {
      fill: () => startFill(editor.session),
      download() {
        startFill(editor.session); // The status bar shows the task that began first.
        download();
      },
      clear: () => editor.work.commit("clearing the marks", (state) => withTracks(withMarks(state, "retouch", []), [])),
      play() {
        const src = editor.session.part(`${resultOf(editor.session)?.part}/comparison.webm`);
        const video = element("video", { src, controls: true, autoplay: true, loop: true, muted: true });
        ask("The original, and the filled clip", video, [], "Close");
      },
    },
    hint: () =>
      needsFill(editor.session) && framesOf(editor.session).filled
        ? "This preview uses one frame alone. Fill clip takes the pixels from the frames that show them."
        : undefined,
    refresh() {
      parts.fill.disabled = !needsFill(editor.session);
      parts.play.disabled = !resultOf(editor.session);
    },
  };
}

/**
 * Draws the frame on show, filled or with its mask. It comes last, and so has the last word on the scene.
 * @type {(editor: Editor) => Feature}
 */
function frameView(editor) {
  return {
    scene({ split = 0, overlays = [] }) {
      const { shown, filled, wanted } = framesOf(editor.session);
      const masked = split < 1 && (workspace.preferences.clipMask || !filled);
      const shapes = editor.marks.filter((shape) => liesOn(shape, shown?.frame ?? wanted));
      /** @type {typeof overlays[0]} */
      const drawTracks = ({ context, viewport: { width, height } }) => {
        if (!masked || !shown?.mask) return;
        context.save();
        context.drawImage(shown.mask, 0, 0, width, height);
        Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: COLOURS.hole, globalAlpha: 0.55 });
        context.fillRect(0, 0, width, height);
        context.restore();
      };
      /** @type {typeof overlays[0]} */
      const drawErased = (painter) =>
        shapes.map((shape) => shape.erase && painter.path(/** @type {any} */ (shape), "black"));
      /** @type {typeof overlays[0]} */
      const drawOriginal = ({ context, viewport: { seen, width, height } }) => {
        if (masked || !split || !shown?.original) return;
        context.save();
        context.beginPath();
        context.rect(seen[0], seen[1], split * (seen[2] - seen[0]), seen[3] - seen[1]);
        context.clip();
        context.drawImage(shown.original, 0, 0, width, height);
        context.restore();
      };
      return {
        changes: [],
        preview: masked || !filled ? shown?.original : filled,
        marks: masked ? [{ shapes, colour: COLOURS.hole }] : [],
        overlays: [drawTracks, drawErased, drawOriginal, ...overlays],
      };
    },
    refresh() {
      const { shown, filled } = framesOf(editor.session);
      const kind = filled ? (resultOf(editor.session) ? "result" : "preview") : "original";
      editor.parts.stage.dataset.frame = shown ? `${shown.frame} ${kind}` : "";
      editor.parts.clear.disabled = !editor.marks.length && !marksClip(editor.state);
    },
  };
}

/** @param {HTMLElement} holder It holds the editor's markup in a template. */
export function clipEditor(holder) {
  /** @type {HTMLElement | undefined} */
  let root;
  function follow() {
    const isClip = Boolean(workspace.session.photo?.clip);
    if (root) root.hidden = !isClip;
    if (root || !isClip) return;
    const { content } = /** @type {HTMLTemplateElement} */ (holder.querySelector("template"));
    root = holder.appendChild(/** @type {HTMLElement} */ (document.importNode(content, true).firstElementChild));
    const tools = (/** @type {Editor} */ editor) => toolbox(editor, CLIP_TOOLS);
    const common = COMMON.map((feature) => (feature === toolbox ? tools : feature));
    new Editor("retouch", root, ["retouch"], [timeline, results, beforeAfter, chooser, ...common, frameView]);
  }
  workspace.addEventListener("change", follow);
  follow();
}
