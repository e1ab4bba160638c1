// The curve over the data, the residuals and the profiles, with the switches that change how they look.

import { get } from "../../lib/api.js";
import { box, card, fill, h, hint, quietButton } from "../../lib/dom.js";
import { field, fold, select } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { saveFrom } from "./results.js";

/** @typedef {(query: Record<string, Json>) => Promise<Figure>} Source */

const MOST_LISTED = 300;

export class Pictures {
  #curve;
  #residuals;
  #profile;
  #residualsCard;
  /** @type {Source | null} */
  #source = null;
  /** @type {Run | null} */
  #run = null;
  /** Until the user chooses, the server takes a logarithmic axis where the data call for one. */
  #choseScale = false;
  #logX = this.#toggle("log x", () => (this.#choseScale = true));
  #logY = this.#toggle("log y");
  #equation = this.#toggle("equation");
  #prediction = this.#toggle("prediction band");
  #first = select([], null, { onchange: () => this.#drawProfile() });
  #second = select([], null, { onchange: () => this.#drawProfile() });
  #curveNumbers = this.#numbers("curve", "Save the curve and its bands as CSV");

  /** @param {(row: number) => unknown} clicked @param {AbortSignal} signal */
  constructor(clicked, signal) {
    this.#curve = new Plot("Fitted curve", "", signal);
    this.#residuals = new Plot("Residuals", "", signal);
    this.#profile = new Plot("Profile", "", signal);
    const switches = [this.#logX, this.#logY, this.#equation, this.#prediction].map(({ label }) => label);
    const below = box("row small", switches, h("span", { class: "end" }, "Click a point to leave it out."));
    const residualTools = [this.#numbers("residuals", "Save the residuals as CSV"), this.#residuals.saveButtons()];
    this.#residualsCard = card("Residuals", residualTools, this.#residuals.element);
    this.element = box(
      "fit-plots",
      card("Curve", [this.#curveNumbers, this.#curve.saveButtons()], this.#curve.element, below),
      this.#residualsCard,
    );
    this.profiles = fold(
      "Profiles and joint regions",
      box("fields", field("Profile of", this.#first), field("Jointly with", this.#second)),
      this.#profile.element,
      box("row", box("grow", hint("Where the two lines part, trust the profile.")), this.#profile.saveButtons()),
    );
    for (const plot of [this.#curve, this.#residuals])
      plot.addEventListener("click", (event) => {
        const row = /** @type {CustomEvent} */ (event).detail.points[0]?.customdata;
        if (row) clicked(row);
      });
    this.#curve.addEventListener("drawn", () => {
      if (!this.#choseScale) this.#logX.input.checked = this.#curve.figure?.layout.xaxis.type === "log";
    });
    this.profiles.addEventListener("toggle", () => this.#drawProfile());
  }

  /** @param {string} text @param {() => unknown} [chosen] */
  #toggle(text, chosen) {
    const onchange = () => {
      chosen?.();
      return this.#draw();
    };
    const input = h("input", { type: "checkbox", onchange });
    return { input, label: h("label", {}, input, ` ${text}`) };
  }

  /** @param {string} kind @param {string} name */
  #numbers(kind, name) {
    const query = () => ({ format: "csv", x_scale: kind === "curve" ? this.look().x_scale : null });
    return quietButton("CSV", () => saveFrom(`/fits/${this.#run?.id}/${kind}`, query(), `${kind}.csv`), name);
  }

  look() {
    return {
      x_scale: this.#choseScale ? (this.#logX.input.checked ? "log" : "linear") : "auto",
      y_scale: this.#logY.input.checked ? "log" : "linear",
      equation: this.#equation.input.checked,
      prediction: this.#prediction.input.checked,
    };
  }

  /** Forgets the last file. */
  clear() {
    this.#choseScale = this.#logY.input.checked = false;
    this.#source = this.#run = null;
    for (const plot of [this.#curve, this.#residuals, this.#profile]) plot.excuse("");
    this.#residualsCard.hidden = this.#curveNumbers.hidden = true;
  }

  /** @param {Run | null} run */
  setRun(run) {
    this.#run = run;
    this.#residualsCard.hidden = !run;
    const names = (run?.result?.variables ?? []).slice(0, MOST_LISTED);
    const options = () => names.map((name) => h("option", { value: name }, name));
    const [first, second] = [this.#first.value, this.#second.value];
    fill(this.#first, options()).value = names.includes(first) ? first : names[0];
    fill(this.#second, h("option", { value: "" }, "No other"), options()).value = names.includes(second) ? second : "";
  }

  /** @param {Source | null} preview What to draw in place of the run's curve. @param {boolean} isStale */
  show(preview, isStale) {
    const run = this.#run;
    this.#source = preview ?? (run && ((query) => get(`/fits/${run.id}/figures/fit`, query)));
    this.#curveNumbers.hidden = this.#equation.label.hidden = this.#prediction.label.hidden = Boolean(preview);
    this.#curve.element.classList.toggle("fit-stale", isStale && !preview);
    this.#residuals.element.classList.toggle("fit-stale", isStale);
    return this.#draw(!isStale);
  }

  async #draw(isWhole = true) {
    const [source, run, look] = [this.#source, this.#run, this.look()];
    if (source) await this.#curve.show((theme) => source({ ...look, theme }));
    if (!run || run !== this.#run || !isWhole) return;
    await this.#residuals.show((theme) => get(`/fits/${run.id}/figures/residuals`, { x_scale: look.x_scale, theme }));
    await this.#drawProfile();
  }

  async #drawProfile() {
    const [run, parameters] = [this.#run, [...new Set([this.#first.value, this.#second.value])]];
    if (run && this.profiles.open)
      await this.#profile.show((theme) => get(`/fits/${run.id}/figures/profile`, { parameters, theme }));
  }
}
