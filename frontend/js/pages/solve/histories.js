// Quantities against the iteration, each with a cursor that follows the player.

import { coalesced, isOpen } from "../../lib/api.js";
import { card, fill } from "../../lib/dom.js";
import { Plot, shape } from "../../parts/plot.js";
import { runFigure, runLabel } from "./runs.js";

/** Titles by kind. One with nothing to draw is hidden. */
const KINDS = {
  "gradient-norm": "Gradient norm",
  f: "Gap to the best f",
  violation: "Violation",
  multipliers: "Multipliers",
  bound: "Gap to the bound",
  "step-length": "Step length",
  radius: "Trust radius",
};

class History {
  #iteration = Number.POSITIVE_INFINITY;

  /** @param {string} kind @param {string} title @param {AbortSignal} signal @param {(iteration: number) => void} pick */
  constructor(kind, title, signal, pick) {
    this.kind = kind;
    this.plot = new Plot(title, "short", signal);
    this.element = card(title, this.plot.saveButtons(), this.plot.element);
    this.element.hidden = true;
    this.plot.addEventListener("click", (event) => pick(/** @type {CustomEvent} */ (event).detail.points[0].x));
    this.plot.addEventListener("drawn", () => this.scrub(this.#iteration));
  }

  /** @param {Run[]} runs @param {number} focus */
  async show(runs, focus) {
    const isOfOneRun = this.kind === "multipliers";
    const heading = this.element.querySelector("h2") ?? this.element;
    if (isOfOneRun) fill(heading, `Multipliers of ${runLabel(runs[focus])}`);
    await this.plot.show(async (theme) => {
      const { data, layout } = await runFigure(runs, this.kind, { theme, focus });
      // In a region the gradient need not vanish, and the KKT error takes its place.
      if (this.kind === "gradient-norm") fill(heading, layout.yaxis.title.text.replace(" ‖g‖", ""));
      const curves = data.filter((trace) => trace.x.length);
      this.element.hidden = !curves.length;
      // The map's legend serves the small plots too; a saved picture gets its own back.
      return { data: curves, layout: { ...layout, showlegend: isOfOneRun && layout.showlegend } };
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

/** Whether these runs can have such a history, so far as their results tell. @param {string} kind @param {Run[]} runs */
function suits(kind, runs) {
  if (kind === "violation" || kind === "multipliers")
    return runs.some((run) => run.result?.constraints?.length || run.request.problem.constraints?.length);
  if (kind === "bound") return runs.some((run) => run.result?.proven_bound != null);
  return kind === "gradient-norm" || kind === "f" || !runs.some(isOpen);
}

export class Histories {
  /** @type {Run[]} */
  #runs = [];
  #focus = 0;
  #draw = coalesced(() => this.#drawEach());

  /** @param {AbortSignal} signal @param {(iteration: number) => void} pick */
  constructor(signal, pick) {
    this.all = Object.entries(KINDS).map(([kind, title]) => new History(kind, title, signal, pick));
    this.elements = this.all.map((history) => history.element);
  }

  /** @param {Run[]} runs @param {number} focus */
  show(runs, focus) {
    [this.#runs, this.#focus] = [runs, focus];
    return this.#draw();
  }

  /** Draw no more of the runs last shown. */
  clear() {
    this.#runs = [];
  }

  /** @param {number} iteration */
  scrub(iteration) {
    for (const history of this.all) history.scrub(iteration);
  }

  /** One by one, so that an edit is never kept waiting for long. */
  async #drawEach() {
    const runs = this.#runs;
    for (const history of this.all) {
      if (!this.#runs.length || (runs !== this.#runs && !runs.some(isOpen))) return;
      if (suits(history.kind, runs)) await history.show(runs, Math.min(this.#focus, runs.length - 1));
      else history.element.hidden = true;
    }
  }
}
