// What a fit may have beyond a model, folded away: bounds, a loss, groups and questions.

import { Refusal } from "../../lib/api.js";
import { box, fill, h, hint } from "../../lib/dom.js";
import { field, fold, lines, select, textArea, textInput, toNumber, toNumbers } from "../../parts/fields.js";
import { unlessEmpty } from "./parameters.js";

const LOSSES = {
  "": "Least squares",
  huber: "Huber: resists outliers",
  "soft-l1": "Soft L1: resists outliers",
  cauchy: "Cauchy: ignores gross outliers",
  poisson: "Poisson: for counts",
};
const MOST_IN_A_SPAN = 100_000;

/** @param {HTMLSelectElement} element @param {string[]} columns @param {string} [value] @param {string} [none] */
export function offer(element, columns, value = "", none = undefined) {
  const options = columns.map((name) => h("option", { value: name }, name));
  fill(element, none && h("option", { value: "" }, none), options);
  // A request may name a column without its unit.
  element.value =
    columns.find((name) => name === value) ?? columns.find((name) => value && name.startsWith(value)) ?? "";
}

/** "3, 7-9" as numbers. @param {string} text */
function rowNumbers(text) {
  const rows = text
    .replace(/\s*[-–]\s*/g, "-")
    .split(/[\s,;]+/)
    .filter(Boolean)
    .flatMap((part) => {
      const [first, last = first] = part.split("-").map(Number);
      if (!/^\d+(-\d+)?$/.test(part) || !(last >= first && last - first < MOST_IN_A_SPAN))
        throw new Refusal({ field: "problem.exclude", detail: "Give rows by their numbers, such as 3, 7-9." });
      return Array.from({ length: last - first + 1 }, (_, k) => first + k);
    });
  return [...new Set(rows)].sort((a, b) => a - b);
}

/** "5, 10", or with several predictors "u = 1, 2; v = 3, 4". @param {string} text */
function places(text) {
  /** @param {string} part Dates and times stay text. */
  const values = (part) =>
    part
      .split(/[,;]|\s+(?!\d+:)/)
      .filter((one) => one?.trim())
      .map((one) => (/\d[-:]\d/.test(one) ? one.trim() : toNumber(one, "problem.predict")));
  if (!text.includes("=")) return unlessEmpty(values(text));
  const named = text.split(";").map((part) => part.split("="));
  return Object.fromEntries(named.map(([name, listed = ""]) => [name.trim(), values(listed)]));
}

export class FitOptions {
  #constraints = textArea("", "k1 >= 2*k2", 2);
  #loss = select(LOSSES, "", { onchange: () => this.#reveal() });
  #scale = textInput("", "1");
  #xSigma = select([]);
  #exclude = textInput("", "As 3, 7-9; or click a point");
  #group = select([], null, { onchange: () => this.#reveal() });
  #derived = textArea("", "half_life = ln(2)/k", 2);
  #predict = textInput("", "As 5, 10");
  #invert = textInput("", "As 50");
  #scaleField = field("Scale: where a residual counts as large", this.#scale, "problem.loss_scale");
  #shares;
  #folds;

  /** @param {import("./parameters.js").ParameterFields} parameters */
  constructor(parameters) {
    this.#shares = box("stack", parameters.shares, hint("Each other parameter gets a value in every group."));
    this.#folds = [
      fold("Bounds and constraints", parameters.limits, field("Constraints", this.#constraints, "problem.constraints")),
      fold(
        "Outliers, counts and errors in x",
        field("Loss", this.#loss, "problem.loss"),
        this.#scaleField,
        field("Errors in the predictor", this.#xSigma, "problem.x_sigma"),
        field("Rows left out", this.#exclude, "problem.exclude"),
      ),
      fold("Groups", field("Group by", this.#group, "problem.group"), this.#shares),
      fold(
        "Derived values and predictions",
        field("Derived quantities", this.#derived, "problem.derived"),
        field("The curve at x", this.#predict, "problem.predict"),
        field("The x that gives y", this.#invert, "problem.invert"),
      ),
    ];
    this.element = box("stack", this.#folds);
    this.#reveal();
  }

  #reveal() {
    this.#scaleField.hidden = ["", "poisson"].includes(this.#loss.value);
    this.#shares.hidden = !this.#group.value;
  }

  /** @param {string[]} columns @param {string[]} numeric @param {Json} [problem] */
  load(columns, numeric, problem = {}) {
    const { constraints, loss, loss_scale, x_sigma, exclude, group, derived, predict, invert, bounds } = problem;
    const named = Object.entries(predict ?? {}).map(([name, values]) => `${name} = ${[values].flat().join(", ")}`);
    this.#constraints.value = (constraints ?? []).join("\n");
    this.#loss.value = loss && loss !== "squares" ? loss : "";
    this.#scale.value = loss_scale ?? "";
    offer(this.#xSigma, numeric, Object.values(x_sigma ?? {})[0], "None: it is exact");
    this.#exclude.value = (exclude ?? []).join(", ");
    offer(this.#group, columns, group, "None: one curve");
    this.#derived.value = (derived ?? []).join("\n");
    this.#predict.value = Array.isArray(predict) ? predict.join(", ") : named.join("; ");
    this.#invert.value = (invert ?? []).join(", ");
    const used = [bounds ?? constraints, loss ?? x_sigma ?? exclude, group, derived ?? predict ?? invert];
    for (const [k, one] of this.#folds.entries()) one.open = Boolean(used[k]);
    this.#reveal();
  }

  /** Leaves a row out, or brings it back. @param {number} row */
  toggle(row) {
    const rows = rowNumbers(this.#exclude.value);
    this.#exclude.value = (rows.includes(row) ? rows.filter((one) => one !== row) : [...rows, row]).join(", ");
  }

  /** Row numbers mean nothing in another file. */
  keepAllRows() {
    this.#exclude.value = "";
  }

  /** The fields that describe the data and its noise. @param {string} predictor */
  data(predictor) {
    return {
      loss: this.#loss.value || undefined,
      loss_scale: this.#scaleField.hidden ? undefined : toNumber(this.#scale.value, "problem.loss_scale"),
      x_sigma: this.#xSigma.value ? { [predictor]: this.#xSigma.value } : undefined,
      exclude: unlessEmpty(rowNumbers(this.#exclude.value)),
      group: this.#group.value || undefined,
    };
  }

  /** Those that go with a model. */
  questions() {
    return {
      constraints: unlessEmpty(lines(this.#constraints.value)),
      derived: unlessEmpty(lines(this.#derived.value)),
      predict: places(this.#predict.value),
      invert: toNumbers(this.#invert.value, "problem.invert"),
    };
  }
}
