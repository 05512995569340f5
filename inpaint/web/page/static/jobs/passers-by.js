// The job that marks what is in a picture and not in its other shots.

import { endJob } from "../document/jobs.js";
import { withPassersBy, withShots } from "../document/shots.js";
import { activity } from "../remote/activity.js";

/** @type {import("../remote/jobs.js").Kind} */
export const passersBy = {
  doing: "Looking for passers-by…",
  edits: true,
  async run({ id, shots }, session, monitor) {
    const changes = await session.filled(monitor.signal);
    const layer = await session.call(withShots("find-passers-by", shots), { changes }, monitor);
    endJob(session.work, id, (state) => (layer.pixels ? withPassersBy(state, layer) : state));
    activity.showNote(layer.pixels ? "" : "No passers-by were found: the other shots show the same.", session);
  },
};
