// One run up close: the step at the player's iteration, and the iterates around it.

import { call, coalesced, get } from "../../lib/api.js";
import { box, card, fill, h, hint, quietButton } from "../../lib/dom.js";
import { number, point } from "../../lib/format.js";
import { select } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { downloadButtons, table } from "../../parts/tables.js";
import { EqualScales } from "./map/scales.js";
import { runFigure, runLabel } from "./runs.js";

const ROWS_SHOWN = 9;
const ROWS_FETCHED = 5000;
const ROUNDING = 1e-9; // Along a step this much shorter than the longest, f is mostly noise.
/** The table's last column is the first of these that a run has. @type {["violation" | "radius" | "step", string][]} */
const EXTRAS = [
  ["violation", "Violation"],
  ["radius", "Radius"],
  ["step", "α"],
];

/** What a descent shows past its end: some close with iterations that stay put. @param {TraceColumns} trace */
function lastMove({ iteration, distance }) {
  const longest = Math.max(...distance.map(Number));
  return iteration.findLast((_, i) => Number(distance[i]) > ROUNDING * longest);
}

export class Inspector {
  /** @type {Run[]} */
  #runs = [];
  /** @type {TraceColumns | null} */
  #trace = null;
  #iteration = Number.POSITIVE_INFINITY;
  #menu = select([], null, { class: "compact", "aria-label": "Method to inspect", onchange: () => this.#refocus() });
  #caption = hint();
  #iterates = box("stack");
  #drawStep = coalesced(() => this.#step());

  /** @param {AbortSignal} signal @param {(iteration: number) => void} pick @param {() => void} focused Another run was chosen. */
  constructor(signal, pick, focused) {
    this.pick = pick;
    this.focused = focused;
    this.plot = new Plot("One step", "", signal);
    this.scales = new EqualScales(this.plot);
    const files = downloadButtons("iterates", (format) => call(`/runs/${this.#run().id}/trace?format=${format}`));
    const tools = box("row tools", h("h2", {}, "One step"), this.#menu, box("row end", this.plot.saveButtons()));
    const parts = [tools, box("picture", this.plot.element), this.#caption];
    this.step = h("section", { class: "card view step", "aria-label": "One step" }, parts);
    this.table = card("Iterates", files, this.#iterates);
  }

  /** The place of the run being inspected. */
  get focus() {
    return Number(this.#menu.value);
  }

  /** It does not follow the player again until `load`. @param {Run[]} runs */
  offer(runs) {
    const chosen = this.#menu.value;
    [this.#runs, this.#trace] = [runs, null];
    fill(
      this.#menu,
      runs.map((run, i) => h("option", { value: i, selected: String(i) === chosen }, runLabel(run))),
    );
    this.#menu.hidden = runs.length < 2;
  }

  #refocus() {
    this.load();
    this.focused();
  }

  /** @param {number} iteration Infinite while the player rests at the end. */
  scrub(iteration) {
    this.#iteration = iteration;
    if (!this.#trace) return;
    this.#listIterates(this.#trace);
    this.#drawStep();
  }

  #run() {
    return this.#runs[this.focus];
  }

  async load() {
    const run = this.#run();
    if (!run.result) {
      fill(this.#caption);
      return this.plot.excuse("Its steps can be inspected once it has ended.");
    }
    const most = Math.max(10, Math.round(ROWS_FETCHED / Math.max(1, run.result.x.length / 20)));
    const trace = await get(`/runs/${run.id}/trace`, { most }).catch((error) => {
      if (!error.isGone) throw error; // An edit has replaced the run.
    });
    if (!trace || run !== this.#run()) return;
    this.#trace = trace;
    this.scrub(this.#iteration);
  }

  async #step() {
    const [runs, focus, trace] = [this.#runs, this.focus, this.#trace];
    if (!trace) return;
    const last = trace.iteration.at(-1) ?? 0;
    const moved = runs[focus].result?.minima?.length ? last : (lastMove(trace) ?? last);
    const iteration = this.#iteration > last ? moved : Math.min(Math.max(this.#iteration, 1), last);
    const next = this.#iteration ? "" : ", which comes next";
    const which = iteration === last ? ", its last" : this.#iteration > last ? ", its last move" : next;
    const asked = { iteration, focus, aspect: this.plot.aspect() };
    if (last)
      await this.plot.show(async (theme) => this.scales.apply(await runFigure(runs, "step", { ...asked, theme })));
    else this.plot.excuse("This run took no step.");
    fill(this.#caption, last > 0 && `Iteration ${number(iteration)} of ${runLabel(runs[focus])}${which}.`);
  }

  /** @param {TraceColumns} trace */
  #listIterates(trace) {
    const current = Math.max(
      trace.iteration.findLastIndex((iteration) => iteration <= this.#iteration),
      0,
    );
    const first = Math.max(Math.min(current - (ROWS_SHOWN >> 1), trace.iteration.length - ROWS_SHOWN), 0);
    const [extra, heading] = EXTRAS.find(([column]) => trace[column]?.some(Boolean)) ?? EXTRAS[2];
    const rows = trace.iteration.slice(first, first + ROWS_SHOWN).map((iteration, row) => {
      const [x, f, slope, last] = [trace.x, trace.f, trace.gradient_norm, trace[extra] ?? []];
      const i = first + row;
      const jump = quietButton(number(iteration), () => this.pick(iteration), `Go to iteration ${iteration}`);
      return [jump, point(x[i], 4, 2), number(f[i]), number(slope[i], 3), number(last[i], 3)];
    });
    const hadFocus = this.#iterates.contains(document.activeElement);
    const thinned = trace.iteration.length <= (trace.iteration.at(-1) ?? 0);
    fill(
      this.#iterates,
      table("Iterates near the one shown", ["k", "x", "f", trace.violation ? "KKT error" : "‖g‖", heading], rows),
      thinned && hint("A long run is thinned here."),
    );
    const row = this.#iterates.querySelectorAll("tbody tr")[current - first];
    row.ariaCurrent = "true";
    if (hadFocus) row.querySelector("button")?.focus();
  }
}
