// The fields of each kind of problem.

import { box } from "../../lib/dom.js";
import { field, lines, select, textArea, textInput, toNumber, toNumbers } from "../../parts/fields.js";

/** @typedef {{fields: Child, read: () => Api.ProblemSpec, about?: Child}} Editor */

/** @param {ProblemEntry} entry @param {Api.ProblemSpec} given @returns {Editor} */
export function catalogueEditor(entry, given) {
  const [n, m] = [textInput(given.n, entry.n), textInput(given.m, "default")];
  return {
    about: `${entry.about} Source: ${entry.source}.`,
    fields: box(
      "fields",
      entry.sizes && field("Variables n", n, "problem.n"),
      entry.variable_m && field("Residuals m", m, "problem.m"),
    ),
    read: () => ({ id: entry.id, n: toNumber(n.value, "problem.n"), m: toNumber(m.value, "problem.m") }),
  };
}

/** @type {Record<string, (given: Json) => Editor>} */
export const EDITORS = {
  formula(given) {
    const text = textArea(given.formula ?? "(x - 2)^4 + (x - 2y)^2", "x^2 + sin(3y)", 2);
    const goal = select({ min: "Minimize", max: "Maximize" }, given.maximize ? "max" : "min");
    const n = textInput(given.n, "for sums");
    return {
      about: "Write as on paper. For many variables: sum(i = 1..n, (x[i] - i)^2).",
      fields: [
        field("Formula", text, "problem.formula"),
        box("fields", field("Goal", goal), field("n", n, "problem.n")),
      ],
      read: () => ({
        formula: text.value || " ",
        maximize: goal.value === "max" || undefined,
        n: toNumber(n.value, "problem.n"),
      }),
    };
  },
  residuals(given) {
    const text = textArea(given.residuals?.join("\n") ?? "x^2 + y^2 = 4\nx y = 1", "x + y - 3", 4);
    const n = textInput(given.n, "for families");
    return {
      about: "One to a line; the sum of their squares is minimized. For many: x[i] - i for i = 1..n.",
      fields: [field("Residuals", text, "problem.residuals"), field("n", n, "problem.n")],
      read: () => ({ residuals: text.value.trim() ? lines(text.value) : [" "], n: toNumber(n.value, "problem.n") }),
    };
  },
  quadratic({
    quadratic = {
      H: [
        [2, 1],
        [1, 20],
      ],
    },
  }) {
    const matrix = textArea(quadratic.H.map((/** @type {number[]} */ row) => row.join(" ")).join("\n"), "2 0\n0 20");
    const [b, c] = [textInput(quadratic.b?.join(", "), "zeros"), textInput(quadratic.c, "0")];
    const name = "problem.quadratic";
    return {
      fields: [
        field("H, a row to a line", matrix, `${name}.H`),
        box("fields", field("b", b, `${name}.b`), field("c", c, `${name}.c`)),
      ],
      read: () => ({
        quadratic: {
          H: lines(matrix.value.replaceAll(";", "\n")).map((row) => toNumbers(row, `${name}.H`) ?? []),
          b: toNumbers(b.value, `${name}.b`),
          c: toNumber(c.value, `${name}.c`),
        },
      }),
    };
  },
  model: ({ bounds, constraints, ...given }) => ({
    about: "A model fitted to stored data. Change either on the Fit page.",
    fields: null,
    read: () => ({ ...given, x0: undefined }),
  }),
};
