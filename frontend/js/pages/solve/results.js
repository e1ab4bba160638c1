// What each method found, and what the point is.

import { swatch } from "../../lib/catalogue.js";
import { box, card, factList, h, hint } from "../../lib/dom.js";
import { badge, duration, number, point } from "../../lib/format.js";
import { fold } from "../../parts/fields.js";
import { exportButtons, table } from "../../parts/tables.js";
import { runLabel } from "./runs.js";

const MOST_VARIABLES = 500;
const COUNTS = ["f", "gradient", "hessian", "hessian_products"];

/** @param {Run} run */
function row(run) {
  const { result } = run;
  const name = [swatch(run.method), runLabel(run)];
  if (!result) return [name, badge(run.state), ...Array(7).fill("–")];
  const { f, gradient, hessian, hessian_products } = result.evaluations;
  return [
    name,
    badge(result.status),
    badge(result.verdict, run.request.problem.maximize),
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

/** @param {Run} run */
export function explanation(run) {
  const { result } = run;
  const name = h("strong", {}, swatch(run.method), runLabel(run), ": ");
  if (!result) return h("p", {}, name, run.error ?? "Cancelled before it began.");
  const { sentence, min_eigenvalue, max_eigenvalue, condition_number, convergence_order } = result.diagnosis;
  const said = result.message.includes(sentence) || result.status === "refused";
  const attempts = result.attempts.map((attempt) => [
    attempt.method,
    number(attempt.iterations),
    number(attempt.f, 8),
    attempt.outcome,
  ]);
  const values = result.x.slice(0, MOST_VARIABLES).map((value, i) => [result.variables[i], String(value)]);
  const details = fold(
    "Details",
    factList({
      "Least eigenvalue": number(min_eigenvalue),
      "Greatest eigenvalue": number(max_eigenvalue),
      "Condition number": number(condition_number, 3),
      "Observed order of convergence": number(convergence_order),
      "Inner iterations": result.evaluations.inner_iterations ? number(result.evaluations.inner_iterations) : null,
    }),
    box(
      "halves",
      values.length > 0 &&
        table(`The point that ${runLabel(run)} found`, ["Variable", "Value"], values, { tall: true }),
      attempts.length > 0 && table("What auto tried", ["Tried", "Iterations", "f", "Outcome"], attempts),
    ),
    result.x.length > MOST_VARIABLES && hint(`The first ${MOST_VARIABLES} variables; the API gives all.`),
  );
  return box("", h("p", {}, name, result.message, !said && ` ${sentence}`), details);
}

/** @param {Run[]} runs */
export function resultsCard(runs) {
  const columns = ["Method", "Stopped", "Verdict", "x", "f", "‖g‖", "Iterations", "Evaluations f / g / H", "Time"];
  return card(
    "Results",
    exportButtons("results", () => sheet(runs)),
    table("Results by method", columns, runs.map(row), { words: [1, 2, 3] }),
    box("stack ruled", runs.map(explanation)),
  );
}
