// What each method found, and what the point is.

import { named, swatches } from "../../lib/catalogue.js";
import { box, card, factList, h, hint } from "../../lib/dom.js";
import { badge, duration, number, point } from "../../lib/format.js";
import { fold } from "../../parts/fields.js";
import { exportButtons, table } from "../../parts/tables.js";
import { sentences } from "./outcome.js";
import { runLabel } from "./runs.js";

const MOST_VARIABLES = 500;
const COUNTS = /** @type {const} */ (["f", "gradient", "hessian", "hessian_products"]);

/** @param {Run} run @param {Child} mark @param {boolean} maximize */
function row(run, mark, maximize) {
  const { result } = run;
  const name = [mark, runLabel(run)];
  if (!result) return [name, badge(run.state), ...Array(7).fill("–")];
  const { f, gradient, hessian = 0, hessian_products = 0 } = result.evaluations;
  return [
    name,
    badge(result.status),
    badge(result.verdict, maximize),
    result.x.length ? point(result.x, 5) : "–",
    number(result.f, 6),
    number(result.gradient_norm, 2),
    number(result.iterations),
    [f, gradient, hessian + hessian_products].map((count) => number(count)).join(" / "),
    duration(result.seconds),
  ];
}

/** @param {Run[]} runs */
function sheet(runs) {
  const variables = runs.find((run) => run.result)?.result?.variables.slice(0, MOST_VARIABLES) ?? [];
  return {
    columns: [
      "method",
      "status",
      "verdict",
      "f",
      "gradient_norm",
      "iterations",
      "seconds",
      ...COUNTS.map((kind) => `${kind}_count`),
      ...variables,
    ],
    rows: runs.map(({ result, ...run }) => [
      run.request.label ?? run.method,
      ...[
        result?.status ?? run.state,
        result?.verdict,
        result?.f,
        result?.gradient_norm,
        result?.iterations,
        result?.seconds,
      ],
      ...COUNTS.map((kind) => result?.evaluations[kind]),
      ...variables.map((_, i) => result?.x[i]),
    ]),
  };
}

/** @param {Run} run @param {string} title */
function details(run, title) {
  const { result } = run;
  if (!result) return null;
  const { min_eigenvalue, max_eigenvalue, condition_number, convergence_order } = result.diagnosis;
  const attempts = result.attempts.map(({ method, iterations, f, outcome }) => [
    named(method),
    number(iterations),
    number(f, 8),
    outcome,
  ]);
  const values = result.x.slice(0, MOST_VARIABLES).map((value, i) => [result.variables[i], String(value)]);
  const constraints = result.constraints.map(({ text, value, active, multiplier }) => [
    text,
    number(value, 6),
    active ? "yes" : "no",
    number(multiplier, 6),
  ]);
  return fold(
    title,
    factList({
      "Least eigenvalue": number(min_eigenvalue),
      "Greatest eigenvalue": number(max_eigenvalue),
      "Condition number": number(condition_number, 3),
      "Observed order of convergence": number(convergence_order),
      "Inner iterations": result.evaluations.inner_iterations ? number(result.evaluations.inner_iterations) : null,
      "Largest violation": result.violation || constraints.length ? number(result.violation, 3) : null,
    }),
    box(
      "halves",
      values.length > 0 &&
        table(`The point that ${runLabel(run)} found`, ["Variable", "Value"], values, { tall: true }),
      constraints.length > 0 &&
        table(`Constraints, for ${runLabel(run)}`, ["Constraint", "Value", "Active", "Multiplier"], constraints),
      attempts.length > 0 && table(`What ${runLabel(run)} tried`, ["Tried", "Iterations", "f", "Outcome"], attempts),
    ),
    result.x.length > MOST_VARIABLES && hint(`The first ${MOST_VARIABLES} variables; the API gives all.`),
  );
}

/** Of a run that is shown alone. @param {Run} run */
export const explanation = (run) => box("", h("p", {}, sentences(run).join(" ")), details(run, "Details"));

/** @param {Run[]} runs @param {boolean} maximize */
export function resultsCard(runs, maximize) {
  const columns = ["Method", "Stopped", "Verdict", "x", "f", "‖g‖", "Iterations", "Evaluations f / g / H", "Time"];
  const marks = swatches(runs.map((run) => run.method));
  const rows = runs.map((run, i) => row(run, marks[i], maximize));
  const shown = table("Results by method", columns, rows, { words: [1, 2, 3] });
  const folds = runs.map((run) => details(run, `Details of ${runLabel(run)}`));
  return card(
    "Results",
    exportButtons("results", () => sheet(runs), shown),
    shown,
    box("stack tight", folds),
  );
}
