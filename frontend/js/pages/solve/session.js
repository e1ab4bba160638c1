// The comparison on screen. One request is under way at a time, and a drag or a burst of typing is one History entry.

import { coalesced, exampleKey, get, isOpen, patiently, post } from "../../lib/api.js";
import { withNames } from "../../lib/catalogue.js";
import { Progress } from "../../parts/progress.js";

/**
 * @typedef {object} Edit
 * @property {unknown} control What the user handled, or null for the Run button.
 * @property {boolean} [isPassing] In the middle of a drag.
 * @property {number} [serial]
 *
 * @typedef {object} Screen
 * @property {(isPassing: boolean) => Record<string, Json>} query What to draw.
 * @property {(reply: Comparison, edit: Edit, isNew: boolean) => Promise<unknown>} show
 * @property {(error: unknown, edit: Edit) => unknown} refuse
 */

const WAIT_SECONDS = 0.3; // Most runs end within this. Longer ones are redrawn this often.
const BURST_MILLISECONDS = 3000; // What has stood for longer was looked at, and keeps its entry.

const newId = () => [...crypto.getRandomValues(new Uint32Array(3))].map((part) => part.toString(36)).join("");

/** A benchmark's run may have had its start scaled or moved; the form needs the start itself. @param {Run} run @returns {Promise<Run>} */
async function withPlainStart(run) {
  const { x0_scale, x0_spread, ...request } = run.request;
  if ((x0_scale ?? x0_spread) === undefined || !run.result?.x.length) return run;
  return { ...run, request: { ...request, x0: (await get(`/runs/${run.id}/trace`, { most: 10 })).x[0] } };
}

/** Runs that were not posted together, as a comparison with no id. @param {string[]} ids @returns {Promise<Comparison>} */
async function gathered(ids) {
  const runs = await Promise.all(ids.map((id) => get(`/runs/${id}`, { wait: WAIT_SECONDS })));
  const { state, name, created } = runs.find(isOpen) ?? runs[0];
  return { id: "", state, name, created, runs, traces: [], figures: {} };
}

export class Session {
  progress = new Progress();
  /** @type {Comparison | undefined} */
  shown;
  /** @type {{runs: Api.RunSpec[], edit: Edit} | null} */
  #wanted = null;
  /** The edit that the comparison on screen answers. @type {Edit} */
  #edit = { control: null };
  /** The entry that this page made last, and may still replace. */
  #own = { id: "", request: "", time: 0 };
  #advance = coalesced(() => (this.#wanted ? this.#post(this.#wanted) : this.#poll()));

  /** @param {Screen} screen @param {AbortSignal} signal */
  constructor(screen, signal) {
    this.screen = screen;
    this.signal = signal;
  }

  /** The runs that the address names, else one for its basin map, else the example's. @param {URLSearchParams} query @param {Api.RunSpec[]} example */
  async open(query, example) {
    const [id, basin] = [query.get("comparison"), query.get("basin")];
    let reply;
    if (id) reply = await get(`/comparisons/${id}`, this.#query(false));
    else if (query.has("run")) reply = await gathered(query.getAll("run"));
    else {
      const map = basin && (await get(`/basins/${basin}`)).request;
      const runs = map ? [{ problem: map.problem, method: map.method, options: map.options }] : example;
      reply = await post("/comparisons", { id: exampleKey(runs), runs }, this.#query(false));
    }
    return { ...reply, runs: await Promise.all(reply.runs.map(withPlainStart)) };
  }

  /** Shows a reply, and goes on asking while its runs do. @param {Comparison} reply @param {boolean} [isNew] */
  async show(reply, isNew = false) {
    if (this.signal.aborted) return;
    const figures = Object.entries(reply.figures).map(([kind, figure]) => [kind, withNames(figure)]);
    this.shown = { ...reply, figures: Object.fromEntries(figures) };
    this.progress.show(reply.runs);
    if (isOpen(reply)) setTimeout(this.#advance);
    await this.screen.show(this.shown, this.#edit, isNew);
  }

  /** Of the requests made while another is under way, only the last is sent. @param {Api.RunSpec[]} runs @param {Edit} edit */
  run(runs, edit) {
    this.#wanted = { runs, edit };
    return this.#advance();
  }

  /** @param {boolean} isPassing */
  #query(isPassing) {
    return { ...this.screen.query(isPassing), wait: WAIT_SECONDS };
  }

  /** @param {{runs: Api.RunSpec[], edit: Edit}} wanted */
  async #post({ runs, edit }) {
    this.#wanted = null;
    const [own, before, request] = [this.#own, this.#edit, JSON.stringify(runs)];
    const isInBurst = before.isPassing || performance.now() - own.time < BURST_MILLISECONDS;
    const continues = request === own.request || (edit.control && edit.control === before.control && isInBurst);
    const id = continues ? own.id : newId();
    let reply;
    try {
      reply = await post("/comparisons", { id, runs }, this.#query(Boolean(edit.isPassing)));
    } catch (error) {
      setTimeout(this.#advance); // The earlier runs may still be going.
      return this.screen.refuse(error, edit);
    }
    if (!continues && own.id && this.shown && isOpen(this.shown)) this.progress.cancel();
    this.#own = { id, request, time: performance.now() };
    this.#edit = edit;
    return this.show(reply, !continues);
  }

  async #poll() {
    const { shown, signal } = this;
    if (!shown || !isOpen(shown) || signal.aborted) return;
    const ask = () =>
      shown.id ? get(`/comparisons/${shown.id}`, this.#query(false)) : gathered(shown.runs.map((run) => run.id));
    await this.show(await patiently(ask, signal, this.progress.waiting));
  }
}
