// Play, pause and scrub through the iterations.

import { box, button, fill, h, quietButton } from "../../lib/dom.js";
import { number } from "../../lib/format.js";

const FIRST_PACE = 3; // Iterations a second. The pace then grows, so that long runs end too.
const GROWTH = 0.45;

export class Player {
  #slider = h("input", {
    type: "range",
    min: 0,
    max: 0,
    "aria-label": "Iteration",
    oninput: () => this.go(this.#slider.valueAsNumber),
  });
  #play = button("Play", () => (this.#frame ? this.#pause() : this.#start()), { class: "compact" });
  #readout = h("output", { class: "muted small", "aria-live": "off" });
  #frame = 0;
  last = 0;
  iteration = 0;
  element = box(
    "row player",
    this.#play,
    quietButton("◀", () => this.go(this.iteration - 1), "Previous iteration"),
    quietButton("▶", () => this.go(this.iteration + 1), "Next iteration"),
    this.#slider,
    this.#readout,
  );

  /** @param {(iteration: number) => void} moved @param {AbortSignal} signal */
  constructor(moved, signal) {
    this.moved = moved;
    signal.addEventListener("abort", () => this.#pause());
  }

  /** @param {number} last @param {number} iteration */
  reset(last, iteration) {
    this.last = last;
    this.#slider.max = String(last);
    this.go(iteration);
  }

  /** @param {number} iteration */
  go(iteration) {
    this.#pause();
    this.#set(iteration);
  }

  /** @param {number} iteration */
  #set(iteration) {
    this.iteration = Math.min(Math.max(Math.floor(iteration), 0), this.last);
    this.#slider.value = String(this.iteration);
    fill(this.#readout, `${number(this.iteration)} of ${number(this.last)}`);
    this.moved(this.iteration);
  }

  #start() {
    let [position, before] = [this.iteration < this.last ? this.iteration : 0, performance.now()];
    const advance = () => {
      const now = performance.now();
      position += ((now - before) / 1000) * Math.max(FIRST_PACE, GROWTH * position);
      before = now;
      if (Math.floor(position) !== this.iteration) this.#set(position);
      if (position >= this.last) this.#pause();
      else this.#frame = requestAnimationFrame(advance);
    };
    fill(this.#play, "Pause");
    advance();
  }

  #pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    fill(this.#play, "Play");
  }
}
