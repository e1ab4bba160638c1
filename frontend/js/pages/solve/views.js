// Everything that is drawn of a comparison: the map with its player, one step, and the histories.

import { isOpen } from "../../lib/api.js";
import { box } from "../../lib/dom.js";
import { afterPause } from "../../parts/fields.js";
import { Histories } from "./histories.js";
import { Inspector } from "./inspector.js";
import { Landscape } from "./landscape.js";
import { Player } from "./player.js";

const DETAILS_MILLISECONDS = 40; // The paths reach the screen first.
const BOUND_DIGITS = 2; // Of the window's width, when it is written into the form.

/** @param {Run} run */
const canBeDrawn = (run) => Boolean(isOpen(run) ? run.summary : run.result?.x.length);

export class Views {
  /** @type {Run[]} */
  #runs = [];
  /** Where the address puts the player, until there are runs to play. */
  #opening;
  /** @type {Json} */
  #asked = {};
  #isDragging = false;
  #detailsSoon = afterPause(() => this.#showDetails(), DETAILS_MILLISECONDS);

  /** @param {Route} route @param {{moveStart: (x0: number[], isFinal: boolean) => void, changed: () => void}} page */
  constructor(route, page) {
    const { query, signal } = route;
    const pick = (/** @type {number} */ iteration) => this.player.go(iteration);
    this.#opening = Number(query.get("k") ?? Number.POSITIVE_INFINITY);
    this.signal = signal;
    this.player = new Player(() => {
      this.#follow();
      page.changed();
    }, signal);
    this.landscape = new Landscape(route, page, this.player.element);
    this.histories = new Histories(signal, pick);
    this.inspector = new Inspector(signal, pick, () => {
      this.#follow();
      this.histories.show(this.#runs, this.inspector.focus);
    });
    this.map = this.landscape.element;
    this.step = this.inspector.step;
    this.more = box("halves", this.histories.elements, this.inspector.table);
  }

  /** What to ask for with the runs: only what must be on screen first. @param {boolean} isPassing */
  query(isPassing) {
    this.#asked = { ...this.landscape.query(), rough: isPassing || undefined };
    return this.#asked;
  }

  /** Resolves once the paths are drawn. @param {Comparison} reply @param {boolean} isPassing In a drag, or still running. */
  async show({ runs, figures }, isPassing) {
    const drawable = runs.filter(canBeDrawn);
    const isRunning = runs.some(isOpen);
    if (!drawable.length && isRunning) return;
    [this.#runs, this.#isDragging] = [drawable, isPassing && !isRunning];
    this.map.hidden = this.step.hidden = this.more.hidden = !drawable.length;
    if (!isRunning) this.histories.clear();
    if (!drawable.length) return;
    this.inspector.offer(drawable);
    const drawn = this.landscape.show(drawable, figures[this.#asked.figure?.[0]], this.#asked, isPassing);
    this.player.reset(Math.max(...drawable.map((run) => (run.result ?? run.summary)?.iterations ?? 0)), this.#opening);
    if (!isRunning) this.#opening = Number.POSITIVE_INFINITY;
    await drawn;
    for (const card of [this.step, this.more]) card.classList.toggle("stale", this.#isDragging);
    this.#detailsSoon();
  }

  #showDetails() {
    if (this.#isDragging || this.signal.aborted || !this.#runs.length) return;
    this.inspector.load();
    this.histories.show(this.#runs, this.inspector.focus);
  }

  #follow() {
    const iteration = this.player.iteration < this.player.last ? this.player.iteration : Number.POSITIVE_INFINITY;
    this.landscape.scrub(iteration, this.inspector.focus);
    this.inspector.scrub(iteration);
    this.histories.scrub(iteration);
  }

  /** A slider is taken hold of: the paths will bend, and the map must stay. */
  hold() {
    this.landscape.hold();
  }

  /** The problem is another one. */
  reset() {
    this.landscape.basins.leave();
    this.landscape.frame.reset();
  }

  /** What the address must hold to show all this again. */
  state() {
    const { iteration, last } = this.player;
    return { ...this.landscape.frame.state(), k: iteration < last ? iteration : undefined };
  }

  /** The range of each variable on the map, in round numbers. Null for a slice. @returns {number[][] | null} */
  bounds() {
    const [sides, n] = [this.landscape.sides(), this.#runs[0]?.result?.variables.length];
    if (!sides || !n || n > 2) return null;
    return [sides.slice(0, 2), sides.slice(2)].slice(0, n).map(([low, high]) => {
      const power = Math.floor(Math.log10(high - low)) + 1 - BOUND_DIGITS;
      return [low, high].map((end) => Number(`${Math.round(end / 10 ** power)}e${power}`));
    });
  }
}
