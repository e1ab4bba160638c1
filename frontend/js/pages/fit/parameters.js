// For each parameter: a start or a held value, its bounds, and whether the groups share it.

import { Refusal } from "../../lib/api.js";
import { box, fill, h } from "../../lib/dom.js";
import { field, textInput, toNumber } from "../../parts/fields.js";

/** @param {string} name */
function parameterRow(name) {
  const [start, low, high] = ["find it", "none", "none"].map((placeholder) => textInput("", placeholder));
  const [hold, share] = ["Hold", "Share"].map((verb) =>
    h("input", { type: "checkbox", "aria-label": `${verb} ${name}` }),
  );
  return {
    inputs: { start, low, high, hold, share },
    start: box(
      "row parameter",
      box("grow", field(`Start for ${name}`, start, `x0.${name}`)),
      h("label", { class: "small" }, hold, " hold"),
    ),
    limits: box(
      "fit-limits",
      field(`${name} at least`, low, `problem.bounds.${name}`),
      field(`${name} at most`, high, `high.${name}`),
    ),
    share: h("label", { class: "small" }, share, ` share ${name}`),
  };
}

/** Undefined in place of an empty list or object, which a request leaves out. @template {object} T @param {T} given */
export const unlessEmpty = (given) => (Object.keys(given).length ? given : undefined);

export class ParameterFields {
  /** Rows outlive their names, so that a slip in the equation loses nothing. @type {Map<string, ReturnType<typeof parameterRow>>} */
  #rows = new Map();
  /** @type {string[]} */
  #names = [];
  starts = box("stack");
  limits = box("stack");
  shares = box("row");

  /** @param {string} name */
  #row(name) {
    const row = this.#rows.get(name) ?? parameterRow(name);
    this.#rows.set(name, row);
    return row;
  }

  /** @param {string[]} names */
  list(names) {
    if (names.join("\n") === this.#names.join("\n")) return;
    this.#names = names;
    const rows = names.map((name) => this.#row(name));
    fill(
      this.starts,
      rows.map((row) => row.start),
    );
    fill(
      this.limits,
      rows.map((row) => row.limits),
    );
    fill(
      this.shares,
      rows.map((row) => row.share),
    );
  }

  /** Forgets everything, and takes what a request says. @param {Json} [request] */
  load({ problem = {}, x0 = problem.x0 } = {}) {
    this.list([]);
    this.#rows.clear();
    /** @param {Json} given @returns {[string, Json][]} Entries for one group alone have no row here. */
    const named = (given) =>
      Object.entries(Array.isArray(given) ? {} : (given ?? {})).filter(([name]) => !name.includes("["));
    for (const [name, value] of [...named(x0), ...named(problem.hold)]) this.#row(name).inputs.start.value = value;
    for (const [name] of named(problem.hold)) this.#row(name).inputs.hold.checked = true;
    for (const name of problem.shared ?? []) this.#row(name).inputs.share.checked = true;
    for (const [name, [low, high]] of named(problem.bounds)) {
      const { inputs } = this.#row(name);
      [inputs.low.value, inputs.high.value] = [low ?? "", high ?? ""];
    }
  }

  read() {
    /** @type {Record<string, [string, Json][]>} */
    const found = { x0: [], hold: [], bounds: [] };
    const shared = [];
    for (const name of this.#names) {
      const { start, low, high, hold, share } = this.#row(name).inputs;
      const value = toNumber(start.value, `x0.${name}`);
      if (value !== undefined) found[hold.checked ? "hold" : "x0"].push([name, value]);
      else if (hold.checked) throw new Refusal({ field: `x0.${name}`, detail: "Give the value to hold it at." });
      const ends = [
        toNumber(low.value, `problem.bounds.${name}`) ?? null,
        toNumber(high.value, `high.${name}`) ?? null,
      ];
      if (ends.some((end) => end !== null)) found.bounds.push([name, ends]);
      if (share.checked) shared.push(name);
    }
    const [x0, hold, bounds] = Object.values(found).map((entries) => unlessEmpty(Object.fromEntries(entries)));
    return { x0, hold, bounds, shared: unlessEmpty(shared) };
  }
}
