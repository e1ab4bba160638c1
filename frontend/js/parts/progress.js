// Progress and a way to cancel, shown while a job is open.

import { follow, get, isOpen, patiently, post } from "../lib/api.js";
import { named } from "../lib/catalogue.js";
import { box, button, fill, h } from "../lib/dom.js";
import { number, wait } from "../lib/format.js";

export class Progress {
  #bar = h("progress", { "aria-label": "Progress" });
  #words = h("span", { class: "muted grow", role: "status" });
  /** @type {string[]} */
  #paths = [];
  element = box(
    "card stack progress",
    box(
      "row",
      this.#words,
      button("Cancel", () => this.cancel(), { class: "compact" }),
    ),
    this.#bar,
  );

  constructor() {
    this.element.hidden = true;
  }

  /** @param {string} cause */
  waiting = (cause) => fill(this.#words, `${cause} The job is kept; trying again…`);

  cancel() {
    return Promise.all(this.#paths.map((path) => post(`${path}/cancel`)));
  }

  /** @template T @param {string[]} paths @param {() => Promise<T>} wait */
  async #during(paths, wait) {
    this.#paths = paths;
    this.element.hidden = false;
    try {
      return await wait();
    } finally {
      if (this.#paths === paths) {
        this.#paths = [];
        this.element.hidden = true;
      }
    }
  }

  /** @param {RunBrief} run */
  #describe = ({ method, label, state, summary }) => {
    const left = summary?.most_seconds_left ? `; at most ${wait(summary.most_seconds_left)} left` : "";
    const reached = summary && `iteration ${number(summary.iterations)}, f = ${number(summary.f)}${left}`;
    this.#bar.removeAttribute("value");
    fill(this.#words, `${named(label ?? method)}: ${reached ?? state}`);
  };

  /** For a caller that asks about the runs itself. @param {RunBrief[]} runs */
  show(runs) {
    const open = runs.filter(isOpen);
    this.#paths = open.map((run) => `/runs/${run.id}`);
    this.element.hidden = !open.length;
    if (open.length) this.#describe(open.find((run) => run.summary) ?? open[0]);
  }

  /** The runs, once all have ended. @param {Run[]} runs @param {AbortSignal} signal @returns {Promise<Run[]>} */
  async runs(runs, signal) {
    if (!runs.some(isOpen)) return runs;
    return this.#during(
      runs.filter(isOpen).map((run) => `/runs/${run.id}`),
      async () => {
        // One stream at a time: a browser allows few connections to a host.
        for (const path of this.#paths) await follow(path, signal, this.#describe, this.waiting);
        const ended = () => Promise.all(runs.map((run) => (isOpen(run) ? get(`/runs/${run.id}`) : run)));
        return patiently(ended, signal, this.waiting);
      },
    );
  }

  /** @param {string} path @param {Batch} batch @param {AbortSignal} signal @param {() => unknown} advanced Called as more has finished. */
  async batch(path, batch, signal, advanced) {
    if (!isOpen(batch)) return;
    let due = 0;
    /** @param {Batch} now */
    const report = (now) => {
      Object.assign(this.#bar, { max: now.total, value: now.finished });
      const left = now.seconds_left ? `; about ${wait(now.seconds_left)} left` : "";
      fill(this.#words, `${number(now.finished)} of ${number(now.total)} finished${left}`);
      if (!now.finished || !isOpen(now) || performance.now() < due) return;
      due = performance.now() + 400 + now.total / 2;
      advanced();
    };
    report(batch);
    await this.#during([path], () => follow(path, signal, report, this.waiting));
  }
}
