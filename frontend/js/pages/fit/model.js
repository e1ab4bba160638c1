// The model, typed or from a preset, and the whole request that the form stands for.

import { get, post } from "../../lib/api.js";
import { box, button, fill, h, hint, mathematics, scroller } from "../../lib/dom.js";
import { afterPause, clearErrors, field, group, select, showError, textArea } from "../../parts/fields.js";
import { FitOptions, offer } from "./options.js";
import { ParameterFields } from "./parameters.js";

/** Dates lie across, and x and y keep their meaning. @param {string[]} numeric @param {object} times */
function defaultAxes(numeric, times) {
  const others = numeric.filter((name) => !Object.hasOwn(times, name));
  const x = numeric.find((name) => name === "x") ?? numeric.find((name) => !others.includes(name));
  const across = x ?? others.find((name) => name !== "y") ?? others[0];
  const rest = [...others, ...numeric].filter((name) => name !== across);
  return [across, rest.find((name) => name === "y") ?? rest[0] ?? across];
}

export class ModelFields {
  #dataset = "";
  #columns = "";
  #asked = 0;
  /** The model and columns that the parameters were last listed for. */
  #listed = "";
  /** @type {string[]} */
  #predictors = [];
  /** @type {Promise<unknown>} */
  #applying = Promise.resolve();
  #x = select([], null, { onchange: () => this.#applyPreset() });
  #y = select([], null, { onchange: () => this.#applyPreset() });
  #preset = select([], null, { onchange: () => this.#applyPreset() });
  #sigma = select([]);
  #text = textArea("", "y = a*exp(-k*x) + c", 2);
  #echoed = scroller("The model, typeset", null, "echo");
  #offers = box("stack");
  #parameters = new ParameterFields();
  options = new FitOptions(this.#parameters);
  #changed;

  /** @param {() => unknown} changed Called after any edit. @param {() => unknown} tryShapes */
  constructor(changed, tryShapes) {
    this.#changed = changed;
    this.element = group(
      "Model",
      box("fields", field("Predictor", this.#x, "problem.predictor"), field("Response", this.#y, "problem.response")),
      box(
        "row fit-shape",
        box("grow", field("Shape", this.#preset)),
        button("Try the shapes", tryShapes, { title: "Fit every shape that suits the data, and rank them" }),
      ),
      field("Equation", this.#text, "problem.model"),
      this.#echoed,
      this.#offers,
      hint("x and y are the columns above. Any other name that is not a column is a parameter."),
      field("Standard deviations", this.#sigma, "problem.sigma"),
      this.#parameters.starts,
      this.options.element,
      h("div", { class: "error small", role: "alert" }),
    );
    this.#text.addEventListener("input", () => (this.#preset.value = ""));
    this.element.addEventListener("input", afterPause(changed));
  }

  /** @param {Dataset} dataset @param {Json} [request] A fit to show; else the model is kept if the columns are the same. */
  load(dataset, request) {
    this.#applying = this.#load(dataset, request);
    return this.#applying;
  }

  /** @param {Dataset} dataset @param {Json} [request] */
  async #load({ id, columns, faults, times = {} }, request) {
    const usable = columns.filter((name) => !Object.hasOwn(faults, name));
    const isSame = !request && this.#text.value && columns.join("\n") === this.#columns;
    if (id !== this.#dataset) this.options.keepAllRows();
    [this.#dataset, this.#columns] = [id, columns.join("\n")];
    if (isSame) return;
    const problem = request?.problem ?? {};
    const [x, y] = defaultAxes(usable.length > 1 ? usable : columns, times);
    offer(this.#x, columns, problem.predictor ?? x);
    offer(this.#y, columns, problem.response ?? y);
    offer(this.#sigma, columns, problem.sigma, "None: estimate the noise");
    this.options.load(columns, usable, problem);
    this.#parameters.load(request);
    this.#write(problem.model ?? "");
    if (!this.#preset.length) {
      const presets = (await get("/models")).map((/** @type {Json} */ { id, name }) =>
        h("option", { value: id }, name),
      );
      fill(this.#preset, h("option", { value: "" }, "Your own"), presets);
    }
    this.#preset.selectedIndex = request ? 0 : 1;
    await this.#writePreset();
  }

  /** When there is no data, nothing of the last file's stays in view. @param {boolean} hasData */
  enable(hasData) {
    this.element.hidden = !hasData;
  }

  /** @param {string} model @param {Record<string, number>} [x0] @param {string} [preset] */
  use(model, x0, preset = "") {
    this.#preset.value = preset;
    this.#parameters.load({ x0 });
    this.#write(model);
  }

  /** The same model in other words, so its bounds stay. @param {string} model */
  rewrite(model) {
    this.#preset.value = "";
    this.#write(model);
  }

  /** The fields that describe the data and its noise, whatever the model. */
  data() {
    const predictor = this.#predictors.length === 1 ? this.#predictors[0] : this.#x.value;
    const axes = { predictor: this.#x.value, response: this.#y.value };
    return { dataset: this.#dataset, ...axes, sigma: this.#sigma.value || undefined, ...this.options.data(predictor) };
  }

  /** The run that the form asks for. It is refused if the model cannot be read. @returns {Promise<Json>} */
  async read() {
    await this.#applying;
    await this.#list();
    const [{ x0, shared, ...held }, data] = [this.#parameters.read(), this.data()];
    const asked = { ...held, shared: data.group && shared, ...this.options.questions() };
    return { problem: { model: this.#text.value || " ", ...data, ...asked }, x0 };
  }

  /** Shows a refusal at its field, or with none, clears them. @param {unknown} [error] */
  complain(error) {
    clearErrors(this.element);
    if (error) showError(this.element, error);
  }

  /** @param {string} model */
  #write(model) {
    this.#text.value = model;
    this.#listed = "";
    this.#predictors = [];
    fill(this.#echoed);
    fill(this.#offers);
  }

  async #applyPreset() {
    this.#applying = this.#writePreset();
    await this.#applying;
    this.#changed();
  }

  async #writePreset() {
    const [turn, column] = [++this.#asked, this.#columns.split("\n")];
    if (!this.#preset.value) return;
    const presets = await get("/models", { x: this.#x.value, y: this.#y.value, column });
    const preset = presets.find((/** @type {Json} */ { id }) => id === this.#preset.value);
    if (preset && turn === this.#asked) this.use(preset.model, undefined, preset.id);
  }

  /** Asks the server how it reads the model, and lists its parameters. @returns {Promise<void>} */
  async #list() {
    const { dataset, predictor, response, exclude } = this.data();
    const problem = { model: this.#text.value || " ", dataset, predictor, response, exclude };
    const asked = JSON.stringify(problem);
    if (asked === this.#listed) return;
    const reading = await post("/fits/model", problem);
    if (problem.model !== (this.#text.value || " ") || dataset !== this.#dataset) return this.#list();
    this.#listed = asked;
    this.#predictors = reading.predictors;
    this.#parameters.list(reading.parameters);
    fill(this.#echoed, mathematics(reading.mathml));
    fill(
      this.#offers,
      reading.offers.map((/** @type {Json} */ { message, label, text }) => {
        const take = () => {
          this.rewrite(text);
          this.#changed();
        };
        return h("p", { class: "doubt small" }, message, " ", button(`Use ${label}`, take, { class: "compact" }));
      }),
    );
  }
}
