// Evaluate's job: one method on one mask, scored.

/** @import {Progress} from "../remote/server.js" */
import { endJob } from "../document/jobs.js";
import { numbered } from "../document/runs.js";
import { isAbort, messageOf, NO_ANSWER } from "../remote/server.js";
import { approved } from "./approval.js";

/** @type {import("../remote/jobs.js").Kind} */
export const run = {
  doing: "Filling…",
  async run({ id }, session, monitor) {
    const [trial] = (await approved(id, session, monitor)) ?? [];
    if (!trial) return;
    const { changes, hole, reference, methods } = trial;
    const [choice] = Object.values(methods);
    const onProgress = (/** @type {Progress} */ progress) => {
      monitor.onProgress(progress);
      if (!progress.preview) return;
      const preview = Object.assign(new Image(), { src: progress.preview });
      preview.onload = () => session.jobs.show(id, { preview });
    };
    const step = { changes, marks: await session.requests.serialise(hole), ...choice };
    const { change, scores } = await session
      .call("try", { step, reference }, { ...monitor, onProgress })
      .catch((error) => {
        const named = isAbort(error) || messageOf(error) === NO_ANSWER || messageOf(error).includes(choice.method);
        throw named ? error : new Error(`${choice.method}: ${messageOf(error)}`);
      });
    await session.tiles?.fetchPatches([change]);
    monitor.signal.throwIfAborted();
    const setup = { changes, hole, reference, choice };
    const made = { id, ...numbered(session.work, id, hole), setup, change, scores, ticked: false };
    endJob(session.work, id, (state) => ({ ...state, runs: [...state.runs, made], run: id }));
  },
};
