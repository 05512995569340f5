// Fetches and caches the mask layers that a document's marks request. A control can therefore change the document at
// once, and the layer follows.

/** @import {LayerRequest, Layer, Shape} from "../document/state.js" */
/** @import {Monitor} from "./server.js" */
/** @import {Session} from "./session.js" */
import { activity } from "./activity.js";

/** @type {(ask: LayerRequest) => string} */
const keyOf = ({ route, job }) => `${route} ${JSON.stringify(job)}`;

/** @type {(answer: any, shape: Shape) => Layer | undefined} */
const picked = (answer, { pick }) => (pick ? answer?.[pick] : answer) ?? undefined;

export class LayerRequests {
  /** @type {Map<string, Promise<any>>} */
  #open = new Map();
  /** @type {Set<string>} Those that failed are not tried again until something needs them. */
  #failed = new Set();
  /** @type {Map<string, Layer | undefined>} */
  #latest = new Map();
  #following = false;

  /** @param {Session} session */
  constructor(session) {
    this.session = session;
  }

  /**
   * The answer, if it has come.
   * @param {LayerRequest} ask
   */
  known(ask) {
    return this.session.work.contents.cache.get(keyOf(ask));
  }

  /**
   * @param {LayerRequest} ask
   * @param {Monitor} [monitor]
   */
  async answer(ask, monitor) {
    const key = keyOf(ask);
    if (this.known(ask) !== undefined) return this.known(ask);
    const asking =
      this.#open.get(key) ??
      this.session
        .call(ask.route, ask.job, monitor)
        .then((answer) => this.session.work.cacheResult(key, answer))
        .finally(() => this.#open.delete(key));
    this.#open.set(key, asking);
    await asking;
    return this.known(ask);
  }

  /**
   * The layer to draw for a shape. While its own is on the way, the last of its kind stands in.
   * @param {Shape} shape
   */
  shown(shape) {
    if (!shape.ask) return shape.layer;
    const kind = `${shape.ask.route} ${shape.pick}`;
    const answer = this.known(shape.ask);
    if (answer === undefined) return this.#failed.has(keyOf(shape.ask)) ? undefined : this.#latest.get(kind);
    this.#latest.set(kind, picked(answer, shape));
    return picked(answer, shape);
  }

  /**
   * Shapes as the server takes them: the `Marks` of masks.py.
   * @param {Shape[]} shapes
   */
  async serialise(shapes) {
    const strokes = [];
    for (const shape of shapes) {
      const { points, radius, erase, ask } = shape;
      const layer = ask ? picked(await this.answer(ask), shape) : shape.layer;
      if (points) strokes.push({ points, radius, erase });
      else if (layer) strokes.push({ layer: layer.name, erase });
    }
    return { strokes };
  }

  /** One request at a time, so that of a slider's moves only the latest is sent. */
  async follow() {
    const wanted = this.#wanted();
    this.#failed = new Set([...this.#failed].filter((key) => wanted.has(key)));
    const requests = [...wanted.values()];
    for (const kind of this.#latest.keys()) {
      if (!requests.some(({ route }) => kind.startsWith(`${route} `))) this.#latest.delete(kind);
    }
    const ask = requests.find((each) => this.known(each) === undefined && !this.#failed.has(keyOf(each)));
    if (this.#following || !ask) return;
    this.#following = true;
    await activity.run(
      "Working on the mask…",
      async (monitor) => {
        try {
          await this.answer(ask, monitor);
        } catch (error) {
          this.#failed.add(keyOf(ask));
          if (this.#wanted().has(keyOf(ask))) throw error;
        } finally {
          this.#following = false;
          this.session.changed();
        }
      },
      { session: this.session },
    );
  }

  #wanted() {
    const requests = Object.values(this.session.work.state.marks).flatMap((shapes) =>
      shapes.flatMap(({ ask }) => ask ?? []),
    );
    return new Map(requests.map((ask) => [keyOf(ask), ask]));
  }
}
