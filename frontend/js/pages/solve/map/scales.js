// Equal scales on both axes, so that circles are round and right angles right. A plot's true shape is known only once
// its legend is laid out. Plotly's own `scaleanchor` would at times widen the ranges past the ground.

/** @import { Plot } from "../../../parts/plot.js" */

const NOTICEABLE = 0.015;
const MOST_TRIES = 3; // A correction may change the ticks, and so the margins, back and forth.

/** @param {number} share */
const centred = (share) => [0.5 - share / 2, 0.5 + share / 2];

export class EqualScales {
  /** The shares of the width and the height that were last used: the next figure likely needs the same. */
  #shares = [1, 1];
  #tries = { of: "", count: 0 };

  /** @param {Plot} plot */
  constructor(plot) {
    this.plot = plot;
    plot.addEventListener("drawn", () => this.#correct());
  }

  /** @param {Figure} figure @returns {Figure} */
  apply({ data, layout }) {
    if (!layout.meta?.has_equal_scales) return { data, layout };
    this.#tries.count = 0;
    const [x, y] = this.#shares.map(centred);
    return {
      data,
      layout: { ...layout, xaxis: { ...layout.xaxis, domain: x }, yaxis: { ...layout.yaxis, domain: y } },
    };
  }

  #correct() {
    const { canvas } = this.plot;
    const axes = this.plot.axes();
    if (!axes || !canvas.layout.meta?.has_equal_scales) return;
    const { w, h } = canvas._fullLayout._size;
    const [across, up] = [axes.x, axes.y].map(({ range }) => range[1] - range[0]);
    const excess = w / across / (h / up);
    const shares = [Math.min(1 / excess, 1), Math.min(excess, 1)];
    if (shares.every((share, i) => Math.abs(share - this.#shares[i]) < NOTICEABLE)) return;
    const size = `${canvas.layout.width} ${canvas.layout.height}`;
    this.#tries = { of: size, count: size === this.#tries.of ? this.#tries.count + 1 : 1 };
    if (this.#tries.count > MOST_TRIES) return;
    this.#shares = shares;
    Plotly.relayout(canvas, { "xaxis.domain": centred(shares[0]), "yaxis.domain": centred(shares[1]) });
  }
}
