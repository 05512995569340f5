// Evaluate's job: one method on one mask, scored.

/** @import {News} from "../remote/server.js" */
import { endJob } from "../document/jobs.js";
import { numbered } from "../document/runs.js";
import { inWords, isAbort, NO_ANSWER } from "../remote/server.js";
import { approved } from "./approval.js";

/** @type {import("../remote/jobs.js").Kind} */
export const run = {
  doing: "Filling…",
  async run({ id }, session, watch) {
    const [trial] = (await approved(id, session, watch)) ?? [];
    if (!trial) return;
    const { changes, hole, reference, methods } = trial;
    const [choice] = Object.values(methods);
    const hear = (/** @type {News} */ news) => {
      watch.hear(news);
      if (!news.preview) return;
      const preview = Object.assign(new Image(), { src: news.preview });
      preview.onload = () => session.jobs.show(id, { preview });
    };
    const step = { changes, marks: await session.asks.sent(hole), ...choice };
    const { change, scores } = await session.call("try", { step, reference }, { ...watch, hear }).catch((error) => {
      const named = isAbort(error) || inWords(error) === NO_ANSWER || inWords(error).includes(choice.method);
      throw named ? error : new Error(`${choice.method}: ${inWords(error)}`);
    });
    await session.tiles?.fetchPatches([change]);
    watch.signal.throwIfAborted();
    const setup = { changes, hole, reference, choice };
    const made = { id, ...numbered(session.work, id, hole), setup, change, scores, ticked: false };
    endJob(session.work, id, (state) => ({ ...state, runs: [...state.runs, made], run: id }));
  },
};
