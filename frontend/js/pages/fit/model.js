// The model: typed or from a preset, with a start or a held value for any parameter.

import { get, post, Refusal } from "../../lib/api.js";
import { box, fill, h, hint, mathematics, scroller } from "../../lib/dom.js";
import {
  afterPause,
  clearErrors,
  field,
  group,
  select,
  showError,
  textArea,
  textInput,
  toNumber,
} from "../../parts/fields.js";

/** @param {string} name @param {Json} value @param {boolean} held */
function parameterRow(name, value, held) {
  const [input, hold] = [
    textInput(value, "find it"),
    h("input", { type: "checkbox", checked: held, "aria-label": `Hold ${name}` }),
  ];
  return {
    input,
    hold,
    element: box(
      "row parameter",
      box("grow", field(`Start for ${name}`, input, `x0.${name}`)),
      h("label", { class: "small" }, hold, " hold"),
    ),
  };
}

export class ModelFields {
  #dataset = "";
  #asked = 0;
  #x = select([], null, { onchange: () => this.#applyPreset() });
  #y = select([], null, { onchange: () => this.#applyPreset() });
  #preset = select([], null, { onchange: () => this.#applyPreset() });
  #sigma = select([], null, { onchange: () => this.#echo() });
  #text = textArea("", "y = a*exp(-k*t) + c", 2);
  #echoed = scroller("The model, typeset", null, "echo");
  #list = box("stack");
  /** @type {Map<string, ReturnType<typeof parameterRow>>} */
  #parameters = new Map();
  element = group(
    "Model",
    box("fields", field("Predictor", this.#x), field("Response", this.#y)),
    field("Shape", this.#preset),
    field("Equation", this.#text, "problem.model"),
    this.#echoed,
    hint("Any name that is not a column is a parameter."),
    field("Standard deviations", this.#sigma, "problem.sigma"),
    this.#list,
    h("div", { class: "error small", role: "alert" }),
  );

  constructor() {
    this.#text.addEventListener("input", () => (this.#preset.value = ""));
    this.#text.addEventListener(
      "input",
      afterPause(() => this.#echo()),
    );
  }

  /** @param {Dataset} dataset @param {Json} [request] A fit to show; else the model is kept if the columns are the same. */
  async load({ id, columns, faults }, request) {
    const usable = columns.filter((name) => !Object.hasOwn(faults, name));
    const isSame = this.#text.value && columns.join("\n") === this.#columns().join("\n");
    this.#dataset = id;
    if (isSame) return this.#echo();
    const options = () => columns.map((name) => h("option", { value: name }, name));
    const [x, y] = usable.length > 1 ? usable : columns;
    fill(this.#x, options()).value = x;
    fill(this.#y, options()).value = y ?? x;
    fill(this.#sigma, h("option", { value: "" }, "None: estimate the noise"), options()).value =
      request?.problem.sigma ?? "";
    const presets = (await get("/models")).map((/** @type {Json} */ preset) =>
      h("option", { value: preset.id }, preset.name),
    );
    fill(this.#preset, h("option", { value: "" }, "Your own"), presets).selectedIndex = request ? 0 : 1;
    if (!request) return this.#applyPreset();
    const { model, hold = {} } = request.problem;
    const given = Object.entries({ ...(Array.isArray(request.x0) ? {} : request.x0), ...hold });
    this.#text.value = model;
    this.#parameters = new Map(given.map(([name, value]) => [name, parameterRow(name, value, name in hold)]));
    return this.#echo();
  }

  async read() {
    await this.#echo();
    /** @type {Record<string, Record<string, number>>} */
    const values = { x0: {}, hold: {} };
    for (const [name, { input, hold }] of this.#parameters) {
      const value = toNumber(input.value, `x0.${name}`);
      if (value !== undefined) values[hold.checked ? "hold" : "x0"][name] = value;
      else if (hold.checked) throw new Refusal({ field: `x0.${name}`, detail: "Give the value to hold it at." });
    }
    const [x0, hold] = Object.values(values).map((given) => (Object.keys(given).length ? given : undefined));
    return { problem: { ...this.#problem(), hold }, x0 };
  }

  #columns() {
    return [...this.#x.options].map((option) => option.value);
  }

  #problem() {
    return { model: this.#text.value || " ", dataset: this.#dataset, sigma: this.#sigma.value || undefined };
  }

  async #applyPreset() {
    const presets = await get("/models", { x: this.#x.value, y: this.#y.value, column: this.#columns() });
    const preset = presets.find((/** @type {Json} */ { id }) => id === this.#preset.value);
    if (!preset) return;
    this.#text.value = preset.model;
    this.#parameters.clear();
    await this.#echo();
  }

  async #echo() {
    const turn = ++this.#asked;
    try {
      /** @type {Evaluation} */
      const { variables, mathml } = await post("/evaluate", { problem: this.#problem() });
      if (turn !== this.#asked) return;
      clearErrors(this.element);
      fill(this.#echoed, mathematics(mathml));
      const rows = variables.map((name) => this.#parameters.get(name) ?? parameterRow(name, "", false));
      this.#parameters = new Map(variables.map((name, i) => [name, rows[i]]));
      const isListed =
        rows.length === this.#list.children.length && rows.every((row, i) => row.element === this.#list.children[i]);
      if (!isListed)
        fill(
          this.#list,
          rows.map((row) => row.element),
        );
    } catch (error) {
      if (turn !== this.#asked) return;
      clearErrors(this.element);
      showError(this.element, error);
    }
  }
}
