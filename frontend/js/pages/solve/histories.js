// A quantity against the iteration, with a cursor that follows the player.

import { card, fill } from "../../lib/dom.js";
import { Plot, shape } from "../../parts/plot.js";
import { runFigure } from "./runs.js";

export class History {
  #iteration = Number.POSITIVE_INFINITY;

  /** @param {string} title @param {string} kind @param {AbortSignal} signal @param {(iteration: number) => void} pick */
  constructor(title, kind, signal, pick) {
    this.kind = kind;
    this.plot = new Plot(title, "short", signal);
    this.element = card(title, this.plot.saveButtons(), this.plot.element);
    this.plot.addEventListener("click", (event) => pick(/** @type {CustomEvent} */ (event).detail.points[0].x));
    this.plot.addEventListener("drawn", () => this.scrub(this.#iteration));
  }

  /** @param {Run[]} runs */
  show(runs) {
    return this.plot.show(async (theme) => {
      const figure = await runFigure(runs, this.kind, { theme });
      const data = figure.data.filter((trace) => trace.x.length);
      this.element.hidden = !data.length;
      // The map's legend serves the small plots too; a saved picture gets its own back.
      return { data, layout: { ...figure.layout, showlegend: false } };
    });
  }

  /** @param {number} iteration Infinite at the end, where there is no cursor. */
  scrub(iteration) {
    this.#iteration = iteration;
    const axes = this.plot.axes();
    const x = axes && Number.isFinite(iteration) ? axes.x.d2p(iteration) : null;
    fill(
      this.plot.overlay,
      x != null &&
        shape("line", { x1: x, x2: x, y1: 0, y2: "100%", stroke: "currentColor", "stroke-dasharray": "3 3" }),
    );
  }
}
