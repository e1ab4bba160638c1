// The grounds of the latest maps. The server leaves out one that the page says it has, which is most of a figure.

const KEPT = 8; // A reply may arrive after several newer ones.

export class Grounds {
  /** @type {Map<number, Json>} */
  #traces = new Map();
  /** @type {number | undefined} */
  latest;

  /** The figure with its ground. @param {Figure} figure @returns {Figure} */
  under(figure) {
    const [first, ...others] = figure.data;
    if (first?.meta !== "ground") return figure;
    const number = figure.layout.meta.ground;
    const ground = first.x ? first : this.#traces.get(number);
    this.#traces.delete(number);
    this.#traces.set(number, ground);
    if (this.#traces.size > KEPT) this.#traces.delete([...this.#traces.keys()][0]);
    this.latest = number;
    return { ...figure, data: [ground, ...others] };
  }
}
