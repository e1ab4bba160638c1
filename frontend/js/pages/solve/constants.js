// A problem's named constants, each with a slider. Any name in a typed formula can be made one.

import { box, button, fill, h, quietButton } from "../../lib/dom.js";
import { listed } from "../../lib/format.js";
import { announceEdit, textInput, toNumber } from "../../parts/fields.js";
import { sliderField } from "../../parts/slider.js";

const MOST_OFFERED = 8;
const COORDINATE = /^[xyz]_?\d*$|\[/;

const DEFINITION = /(?:[\n,;]|\b(?:where|with|and)\s) *(\p{L}[\p{L}\d_]*) *= *([-+]?[\d.]+(?:e[-+]?\d+)?)\s*$/u;

/** A text apart from the constants that it ends in, as in "a x^2 where a = 100". @param {string} text */
function definitionsIn(text) {
  /** @type {[string, number][]} */
  const values = [];
  let rest = text;
  for (;;) {
    const found = rest.match(DEFINITION);
    if (!found || !Number.isFinite(Number(found[2]))) return { rest, values };
    values.unshift([found[1], Number(found[2])]);
    rest = rest.slice(0, found.index).trimEnd().replace(/[,;]$/, "");
  }
}

export class Constants {
  /** @type {Map<string, {input: HTMLInputElement, row: HTMLElement}>} */
  #rows = new Map();
  #list = box("stack");
  #offers = box("row small muted");
  #isTyped = false;
  element = box("stack constants", this.#list, this.#offers);

  /** @param {Api.ProblemSpec} problem @param {ProblemEntry} [entry] */
  write(problem, entry) {
    this.#rows.clear();
    this.#isTyped = !entry;
    fill(this.#list);
    fill(this.#offers);
    const given = problem.parameters ?? {};
    if (!entry) for (const [name, value] of Object.entries(given)) this.#add(name, value);
    for (const [name, { default: usual, least, most, about }] of Object.entries(entry?.parameters ?? {})) {
      const input = textInput(given[name], usual, { title: about });
      this.#list.append(this.#row(name, input, { usual, least, most, isWhole: name === "seed" }));
    }
  }

  /** @param {boolean} [isWhole] With those that are put aside. */
  read(isWhole) {
    const values = [...this.#rows].flatMap(([name, { input, row }]) => {
      const value = row.hidden && !isWhole ? undefined : toNumber(input.value, `problem.parameters.${name}`);
      return value === undefined ? [] : [[name, value]];
    });
    return { parameters: values.length ? Object.fromEntries(values) : undefined };
  }

  /** A constant that the formula has dropped is put aside, and comes back with it. @param {string[]} absent Fields. */
  putAside(absent) {
    for (const [name, { row }] of this.#rows) row.hidden = absent.includes(`problem.parameters.${name}`);
  }

  /** @param {string} field */
  mayLack(field) {
    return this.#isTyped && field.startsWith("problem.parameters.");
  }

  /** @param {string[]} names Those that are not constants now. */
  offer(names) {
    const open = names.filter((name) => !COORDINATE.test(name) && !this.#rows.has(name));
    const make = (/** @type {string} */ name) => () => {
      const input = this.#add(name, 1);
      input.select();
      announceEdit(input);
    };
    const buttons = open.map((name) =>
      button(h("i", {}, name), make(name), { class: "compact", "aria-label": `Make ${name} a constant` }),
    );
    fill(this.#offers, open.length > 0 && open.length <= MOST_OFFERED && ["Make a constant, with a slider:", buttons]);
  }

  /** For a formula that was refused, and that gives names their values. @param {HTMLTextAreaElement} formula */
  offerFrom(formula) {
    const { rest, values } = definitionsIn(formula.value);
    const take = () => {
      formula.value = rest;
      fill(this.#offers);
      for (const [name, value] of values) this.#add(name, value);
      announceEdit(formula);
    };
    const label = `Make ${listed(values.map(([name]) => name))} ${values.length > 1 ? "sliders" : "a slider"}`;
    if (values.length) fill(this.#offers, button(label, take, { class: "compact" }));
  }

  /** @param {string} name @param {HTMLInputElement} input @param {import("../../parts/slider.js").Limits} limits */
  #row(name, input, limits) {
    const row = box("constant", sliderField(name, input, `problem.parameters.${name}`, limits));
    this.#rows.set(name, { input, row });
    return row;
  }

  /** @param {string} name @param {number} value */
  #add(name, value) {
    this.#rows.get(name)?.row.remove();
    const input = textInput(value, "free");
    const row = this.#row(name, input, { usual: value });
    const drop = () => {
      this.#rows.delete(name);
      row.remove();
      announceEdit(this.#list);
    };
    row.append(quietButton("✕", drop, `Make ${name} a variable`));
    this.#list.append(row);
    return input;
  }
}
