// The paths, drawn over the plot by hand. That takes a millisecond, where Plotly would trace all its contours again.

import { coalesced } from "../../../lib/api.js";
import { fill } from "../../../lib/dom.js";
import { shape } from "../../../parts/plot.js";

/** @import { Plot } from "../../../parts/plot.js" */

/** Plotly's, less the round caps. @type {Record<string, string>} */
const DASHES = { dash: "7 11", dot: "1 5", dashdot: "7 5 1 5", longdash: "13 17", longdashdot: "13 8 1 8" };

/** @param {Figure} figure */
export const pathsOf = (figure) => figure.data.filter((trace) => trace.meta === "path");

export class Trails {
  /** In full, since a plot may hold only the part up to the player. @type {Json[]} */
  #paths = [];
  #iteration = Number.POSITIVE_INFINITY;
  /** Whether the plot still has the paths of earlier runs. */
  #isAhead = false;
  #shorten = coalesced(() => this.#shortenInPlace());

  /** @param {Plot} plot */
  constructor(plot) {
    this.plot = plot;
    plot.addEventListener("drawn", () => this.#draw());
  }

  /** The paths that the plot is about to draw itself. @param {Json[]} paths */
  follow(paths) {
    this.#paths = paths.map((path) => ({ ...path }));
    this.#isAhead = false;
  }

  /** New paths on the same ground, before the plot has them. @param {Json[]} paths */
  lead(paths) {
    this.follow(paths);
    this.#isAhead = true;
    this.#draw();
  }

  /** @param {number} iteration */
  scrub(iteration) {
    const hasMoved = iteration !== this.#iteration;
    this.#iteration = iteration;
    if (this.plot.figure?.layout.scene && (hasMoved || Number.isFinite(iteration))) this.#shorten();
    else if (hasMoved) this.#draw();
  }

  /** How many of a path's points have been reached. @param {Json} path @returns {number} */
  #reached(path) {
    return path.customdata.findLastIndex((/** @type {number} */ iteration) => iteration <= this.#iteration) + 1;
  }

  #draw() {
    const { element, overlay } = this.plot;
    const axes = this.plot.axes();
    const isScrubbing = this.#paths.some((path) => this.#reached(path) < path.x.length);
    element.classList.toggle("scrubbing", isScrubbing);
    element.classList.toggle("outrun", this.#isAhead);
    const shown = axes && (isScrubbing || this.#isAhead) ? this.#paths : [];
    fill(
      overlay,
      shown.map((path) => this.#trail(path, axes, isScrubbing)),
    );
  }

  /** @param {Json} path @param {Json} axes @param {boolean} hasHead */
  #trail(path, axes, hasHead) {
    const points = Array.from({ length: this.#reached(path) }, (_, i) => [
      axes.x.d2p(path.x[i]),
      axes.y.d2p(path.y[i]),
    ]);
    const [cx, cy] = points.at(-1) ?? [0, 0];
    const stroke = path.line.color;
    const round = { fill: "none", stroke, "stroke-linejoin": "round", "stroke-linecap": "round" };
    const line = { ...round, "stroke-width": 2, "stroke-dasharray": DASHES[path.line.dash] ?? "none" };
    return [
      path.mode.includes("lines") && shape("polyline", { ...line, points: points.join(" ") }),
      // A line of no length with round caps is a dot.
      path.mode.includes("markers") &&
        shape("path", { ...round, d: points.map((point) => `M${point}h0`).join(""), "stroke-width": 5 }),
      hasHead && shape("circle", { cx, cy, r: 6, fill: stroke, stroke: "#fff", "stroke-width": 1.5 }),
    ];
  }

  async #shortenInPlace() {
    const { canvas } = this.plot;
    const cut = (/** @type {string} */ key) => this.#paths.map((path) => path[key].slice(0, this.#reached(path)));
    const places = pathsOf(canvas).map((path) => canvas.data.indexOf(path));
    if (canvas.layout.scene && this.#paths.length && this.#paths.every((path) => path.z))
      await Plotly.restyle(canvas, { x: cut("x"), y: cut("y"), z: cut("z") }, places);
  }
}
