// One run up close: the step at the player's iteration, and the iterates around it.

import { call, coalesced, get } from "../../lib/api.js";
import { box, card, fill, h, hint, quietButton } from "../../lib/dom.js";
import { number, point } from "../../lib/format.js";
import { select } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { downloadButtons, table } from "../../parts/tables.js";
import { runFigure, runLabel } from "./runs.js";

const ROWS_SHOWN = 9;
const ROWS_FETCHED = 5000;

export class Inspector {
  /** @type {Run[]} */
  #runs = [];
  /** @type {Record<string, Json[]> | null} */
  #trace = null;
  #iteration = Number.POSITIVE_INFINITY;
  #menu = select([], null, { class: "compact", "aria-label": "Method to inspect", onchange: () => this.#load() });
  #caption = hint();
  #iterates = box("stack");
  #drawStep = coalesced(() => this.#step());

  /** @param {AbortSignal} signal @param {(iteration: number) => void} pick */
  constructor(signal, pick) {
    this.pick = pick;
    this.plot = new Plot("One step", "", signal);
    const files = downloadButtons("iterates", (format) => call(`/runs/${this.#run().id}/trace?format=${format}`));
    this.element = box(
      "halves",
      card("One step", [this.#menu, this.plot.saveButtons()], this.plot.element, this.#caption),
      card("Iterates", files, this.#iterates),
    );
  }

  /** Stop following the player until the next runs are shown. */
  clear() {
    this.#trace = null;
  }

  /** @param {Run[]} runs */
  show(runs) {
    const chosen = this.#menu.value;
    this.#runs = runs;
    fill(
      this.#menu,
      runs.map((run, i) => h("option", { value: i, selected: String(i) === chosen }, runLabel(run))),
    );
    return this.#load();
  }

  /** @param {number} iteration Infinite while the player rests at the end. */
  scrub(iteration) {
    this.#iteration = iteration;
    if (!this.#trace) return;
    this.#listIterates(this.#trace);
    this.#drawStep();
  }

  #run() {
    return this.#runs[Number(this.#menu.value)];
  }

  /** At rest it shows the first step, which is the more telling end. */
  #shown() {
    return Math.min(Number.isFinite(this.#iteration) ? this.#iteration : 1, this.#run().result?.iterations ?? 0);
  }

  async #load() {
    const run = this.#run();
    const trace = await get(`/runs/${run.id}/trace`, {
      most: Math.max(10, Math.round(ROWS_FETCHED / Math.max(1, (run.result?.x.length ?? 0) / 20))),
    });
    if (run !== this.#run()) return;
    this.#trace = trace;
    this.scrub(this.#iteration);
  }

  async #step() {
    const [run, trace] = [this.#run(), this.#trace];
    if (!trace) return;
    const last = trace.iteration.at(-1);
    const iteration = Math.min(Math.max(this.#shown(), 1), last);
    fill(this.#caption, last ? `Iteration ${number(iteration)} of ${runLabel(run)}. The player above chooses it.` : "");
    if (!last) return this.plot.excuse("This run took no step.");
    await this.plot.show((theme) => runFigure([run], "step", { theme, iteration, aspect: this.plot.aspect() }));
  }

  /** @param {Record<string, Json[]>} trace */
  #listIterates(trace) {
    const current = Math.max(
      trace.iteration.findLastIndex((iteration) => iteration <= this.#shown()),
      0,
    );
    const first = Math.max(Math.min(current - (ROWS_SHOWN >> 1), trace.iteration.length - ROWS_SHOWN), 0);
    const [extra, heading] = trace.radius.some(Boolean) ? ["radius", "Radius"] : ["step", "α"];
    const rows = trace.iteration.slice(first, first + ROWS_SHOWN).map((iteration, row) => {
      const at = (/** @type {string} */ column) => trace[column][first + row];
      const jump = quietButton(number(iteration), () => this.pick(iteration), `Go to iteration ${iteration}`);
      return [jump, point(at("x"), 4, 2), number(at("f")), number(at("gradient_norm"), 3), number(at(extra), 3)];
    });
    const hadFocus = this.#iterates.contains(document.activeElement);
    const thinned = trace.iteration.length <= trace.iteration.at(-1);
    fill(
      this.#iterates,
      table("Iterates near the one shown", ["k", "x", "f", "‖g‖", heading], rows),
      thinned && hint("A long run is thinned here."),
    );
    const row = this.#iterates.querySelectorAll("tbody tr")[current - first];
    row.ariaCurrent = "true";
    if (hadFocus) row.querySelector("button")?.focus();
  }
}
