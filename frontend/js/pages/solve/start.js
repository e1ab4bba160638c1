// The start, as typed or clicked.

import { fill } from "../../lib/dom.js";
import { field, textInput, toNumbers } from "../../parts/fields.js";

const MOST_TYPED = 200;

export class StartField {
  #input = textInput();
  /** A start that is no short list, kept from the run that was opened. @type {Api.RunSpec["x0"]} */
  #kept;
  /** @type {string[]} */
  #variables = [];
  /** What was last given for each variable. @type {Map<string, string>} */
  #given = new Map();
  element = field("Start", this.#input, "x0");

  read() {
    return toNumbers(this.#input.value, "x0") ?? this.#kept;
  }

  /** @param {Api.RunSpec["x0"]} x0 */
  write(x0) {
    const isTyped = Array.isArray(x0) && x0.length <= MOST_TYPED;
    this.#input.value = isTyped ? x0.join(", ") : "";
    this.#kept = isTyped ? undefined : x0;
  }

  /** For another problem. @param {Api.RunSpec["x0"]} x0 */
  reset(x0) {
    this.#variables = [];
    this.#given.clear();
    this.write(x0);
  }

  /** When an edit changes the variables, those that stay keep their starts. @param {Evaluation} evaluation */
  follow({ variables, x }) {
    const usual = x.slice(0, MOST_TYPED).map((value) => String(Number(value.toPrecision(6))));
    const [before, kept] = [this.#variables, this.#kept];
    const typed = this.#input.value.split(/[\s,;()[\]]+/).filter(Boolean);
    if (kept && !Array.isArray(kept) && variables.every((name) => name in kept)) {
      this.write(variables.map((name) => kept[name]));
    } else if (typed.length && typed.length === before.length && String(before) !== String(variables)) {
      for (const [i, name] of before.entries()) this.#given.set(name, typed[i]);
      const values = variables.length > MOST_TYPED ? [] : variables.map((name, i) => this.#given.get(name) ?? usual[i]);
      this.#input.value = values.join(", ");
    } else if (before.length && before.length !== variables.length) this.#kept = undefined;
    this.#variables = variables;
    const names = variables.length > 4 ? `${variables[0]} … ${variables.at(-1)}` : variables.join(", ");
    fill(/** @type {Element} */ (this.element.firstElementChild), `Start (${names})`);
    this.#input.placeholder = usual.slice(0, 12).join(", ");
  }
}
