// Bounds and constraints, on any problem.

import { Refusal } from "../../lib/api.js";
import { fill, h, hint } from "../../lib/dom.js";
import { field, fold, lines, textArea, textInput, toNumber } from "../../parts/fields.js";

/** @typedef {[number | null, number | null]} Pair */

const MOST_ROWS = 8; // With more variables, one row bounds them all.
const ALL = "each variable";

/** @param {string} name @param {Pair} [pair] */
function boundRow(name, pair) {
  const path = name === ALL ? "problem.bounds" : `problem.bounds.${name}`;
  const inputs = ["Least", "Greatest"].map((end, i) =>
    textInput(pair?.[i], i ? "∞" : "−∞", { "aria-label": `${end} value of ${name}` }),
  );
  const error = h("div", { class: "error small", role: "alert" });
  const element = h("div", { class: "bound", "data-field": path }, inputs[0], `≤ ${name} ≤`, inputs[1], error);
  /** @returns {Pair} */
  function read() {
    const [low, high] = inputs.map(({ value }) =>
      /^\s*[-−+]?(inf|∞)/i.test(value) ? null : (toNumber(value, path) ?? null),
    );
    if (low !== null && high !== null && low > high)
      throw new Refusal({ field: path, detail: `The bounds are crossed: ${low} is above ${high}.` });
    return [low, high];
  }
  return { element, path, read, inputs, isBlank: () => inputs.every(({ value }) => !value.trim()) };
}

export class RegionFields {
  #text = textArea("", "x + y <= 1", 2);
  /** @type {Map<string, ReturnType<typeof boundRow>>} */
  #rows = new Map();
  #list = h("div", { class: "stack", "data-field": "problem.bounds" });
  #note = hint();
  #plea = h("p", { class: "doubt small", hidden: true }, "A global search needs both bounds on every variable.");
  /** A pair for each variable, from a request that was opened, until the variables are known. @type {Pair[] | undefined} */
  #listed;
  /** @type {string[]} */
  #variables = [];
  element = fold(
    "Bounds and constraints",
    field("Constraints, one to a line", this.#text, "problem.constraints"),
    this.#plea,
    this.#list,
    this.#note,
  );

  /** @param {Api.ProblemSpec} problem */
  write({ bounds, constraints }) {
    const given = /** @type {Json} */ (bounds ?? {});
    const isListed = Array.isArray(given) && Array.isArray(given[0]);
    const pairs = isListed ? {} : Array.isArray(given) ? { [ALL]: given } : given;
    this.#listed = isListed ? given : undefined;
    this.#rows = new Map(Object.entries(pairs).map(([name, pair]) => [name, boundRow(name, pair)]));
    this.#text.value = constraints?.join("\n") ?? "";
    this.element.open = Boolean(bounds || constraints);
    this.#plea.hidden = true;
    this.showVariables([]);
  }

  /** @param {boolean} [isWhole] With the bounds that are put aside. @returns {Api.ProblemSpec} */
  read(isWhole) {
    const rows = [...this.#rows].filter(([, row]) => (isWhole || !row.element.hidden) && !row.isBlank());
    const { [ALL]: all, ...named } = Object.fromEntries(rows.map(([name, row]) => [name, row.read()]));
    const each = all && Object.fromEntries(this.#variables.map((name) => [name, all]));
    const bounds = Object.keys(named).length ? { ...each, ...named } : (all ?? this.#listed);
    return { bounds, constraints: this.#text.value.trim() ? lines(this.#text.value) : undefined };
  }

  /** A bound on a variable that the formula has dropped is put aside, and comes back with it. @param {string[]} absent Fields. */
  putAside(absent) {
    for (const { element, path } of this.#rows.values()) element.hidden = absent.includes(path);
  }

  /** @param {string} field */
  mayLack(field) {
    return field.startsWith("problem.bounds.") && this.#rows.has(field.slice("problem.bounds.".length));
  }

  /** @param {string[]} variables */
  showVariables(variables) {
    this.#variables = variables;
    const isFew = variables.length <= MOST_ROWS;
    const names = isFew ? variables : [ALL];
    for (const [name, row] of this.#rows) if (row.isBlank() && !names.includes(name)) this.#rows.delete(name);
    for (const [i, name] of names.entries())
      if (!this.#rows.has(name)) this.#rows.set(name, boundRow(name, isFew ? this.#listed?.[i] : undefined));
    if (isFew && variables.length) this.#listed = undefined;
    const order = [...new Set([...names, ...this.#rows.keys()])].map((name) => this.#rows.get(name)?.element);
    // Refilling the list would take the focus from the bound being typed.
    const isSame =
      order.length === this.#list.childElementCount && order.every((row, i) => row === this.#list.children[i]);
    if (!isSame) fill(this.#list, order);
    fill(this.#note, this.#listed && "Left blank, each variable keeps the bounds that this run was given.");
  }

  /** Narrows the variables' bounds to these ranges. With none, it asks for them. @param {number[][] | null} ranges */
  confine(ranges) {
    this.element.open = true;
    const inputs = [...this.#rows.values()].flatMap((row) => row.inputs);
    this.#plea.hidden = Boolean(ranges);
    if (!ranges) inputs.find(({ value }) => !value)?.focus();
    for (const [i, [left, right]] of ranges?.entries() ?? []) {
      const row = this.#rows.get(this.#variables[i]);
      if (!row) continue;
      const [low, high] = row.read();
      row.inputs[0].value = String(Math.max(low ?? -Infinity, left));
      row.inputs[1].value = String(Math.min(high ?? Infinity, right));
    }
  }
}
