// Everything that is drawn of a comparison: the map with its player, one step, and the histories.

import { box } from "../../lib/dom.js";
import { History } from "./histories.js";
import { Inspector } from "./inspector.js";
import { Landscape } from "./landscape.js";
import { Player } from "./player.js";

export class Views {
  #iteration;

  /** @param {Route} route @param {{moveStart: (x0: number[], isFinal: boolean) => void, changed: () => void}} page */
  constructor(route, { moveStart, changed }) {
    const pick = (/** @type {number} */ iteration) => this.player.go(iteration);
    this.#iteration = Number(route.query.get("k") ?? Number.POSITIVE_INFINITY);
    this.player = new Player((iteration) => {
      for (const view of [this.landscape, this.inspector, ...this.histories])
        view.scrub(iteration < this.player.last ? iteration : Number.POSITIVE_INFINITY);
      changed();
    }, route.signal);
    this.landscape = new Landscape(route, moveStart, changed, this.player.element);
    this.inspector = new Inspector(route.signal, pick);
    this.histories = [
      ["Gradient norm", "gradient-norm"],
      ["Gap to the best f", "f"],
      ["Step length", "step-length"],
      ["Trust radius", "radius"],
    ].map(([title, kind]) => new History(title, kind, route.signal, pick));
    const [step, iterates] = /** @type {HTMLElement[]} */ ([...this.inspector.element.children]);
    this.map = this.landscape.element;
    this.step = step;
    this.more = box("halves", ...this.histories.map((history) => history.element), iterates);
  }

  /** @param {boolean} _isPassing */
  query(_isPassing) {
    return {};
  }

  /** @param {Comparison} reply @param {boolean} isPassing */
  async show({ runs }, isPassing) {
    const drawable = runs.filter((run) => run.result?.x.length);
    this.map.hidden = this.step.hidden = this.more.hidden = !drawable.length;
    this.inspector.clear();
    this.player.reset(Math.max(0, ...drawable.map((run) => run.result?.iterations ?? 0)), this.#iteration);
    this.#iteration = Number.POSITIVE_INFINITY;
    if (!drawable.length) return;
    await this.landscape.show(drawable);
    if (!isPassing) for (const view of [this.inspector, ...this.histories]) view.show(drawable);
  }

  hold() {}

  reset() {
    this.landscape.reset();
  }

  state() {
    const { iteration, last } = this.player;
    return { ...this.landscape.state(), k: iteration < last ? iteration : undefined };
  }

  /** @returns {number[][] | null} */
  bounds() {
    return null;
  }
}
