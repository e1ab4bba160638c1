// A finished fit's numbers, and the ranking of shapes.

import { call, queryString } from "../../lib/api.js";
import { box, button, card, factList, h, hint, quietButton, saveFile } from "../../lib/dom.js";
import { badge, number } from "../../lib/format.js";
import { address } from "../../lib/place.js";
import { fold } from "../../parts/fields.js";
import { curl, python } from "../../parts/repeat.js";
import { exportButtons, table } from "../../parts/tables.js";
import { explanation } from "../solve/results.js";

/** @typedef {(number | null)[]} Ends */

const MOST_SHOWN = 300;
const MOST_CORRELATED = 30;
const MOST_NAMED_ROWS = 12;

/** To the digits that tell its ends apart. @param {Ends | null | undefined} ends */
function span(ends, isOpen = false) {
  if (!ends || (!isOpen && ends.includes(null))) return "–";
  const [low, high] = ends;
  const width = low === null || high === null ? 0 : (high - low) / 4;
  const power = (/** @type {number} */ value) => Math.floor(Math.log10(Math.abs(value)));
  const written = (/** @type {number} */ end) => {
    if (!width || !end) return number(end, low === high ? 10 : 3);
    const digits = Math.min(Math.max(power(end) - power(width) + 2, 2), 15);
    return power(end) >= digits ? number(Number(end.toPrecision(digits)), digits) : end.toPrecision(digits);
  };
  return `${low === null ? "−∞" : written(low)} to ${high === null ? "∞" : written(high)}`.replaceAll("-", "−");
}

/** Results stored by the first release have lists alone. @param {Result} result @param {Api.FitReport} fit @returns {Json[]} */
function records({ variables, x }, fit) {
  if (fit.parameters?.length) return fit.parameters;
  const free = variables.map((name, i) => {
    const [value, error] = [x[i], fit.standard_errors[i]];
    const text = number(value, 6) + (error === null ? "" : ` ± ${number(error, 2)}`);
    const state = error === null ? "undetermined" : "free";
    return { name, value, text, state, standard_error: error, interval: fit.confidence_intervals[i] };
  });
  return [
    ...free,
    ...Object.entries(fit.held).map(([name, value]) => ({ name, value, text: String(value), state: "held" })),
  ];
}

/** @param {string} text */
const strong = (text) => h("strong", {}, text.replace(/(^|[ (e])-/g, "$1−"));

/** @param {Json} record */
const estimateRow = ({ name, value, text, state = "free", interval, profile_interval }) => [
  name,
  [strong(text), state !== "free" && h("span", { class: state === "held" ? "muted" : "doubt" }, ` ${state}`)],
  span(state === "held" ? null : interval),
  span(state === "free" || state.includes("bound") ? profile_interval : null, true),
  value === null ? "–" : String(value),
];

/** @param {number[]} [rows] */
const rowList = (rows = []) =>
  rows.length > 0 &&
  `${rows.length > 1 ? "rows" : "row"} ${rows.slice(0, MOST_NAMED_ROWS).join(", ")}` +
    (rows.length > MOST_NAMED_ROWS ? ` and ${number(rows.length - MOST_NAMED_ROWS)} more` : "");

/** @param {Json} fit */
function facts(fit) {
  const [isAbsolute, loss] = [fit.errors === "absolute", fit.loss ?? "squares"];
  const cost =
    loss === "poisson" ? "Deviance" : loss !== "squares" ? "Total loss" : isAbsolute ? "χ²" : "Sum of squares";
  return factList({
    [cost]: number(fit.chi_square, 6),
    "Reduced χ²": isAbsolute && number(fit.reduced_chi_square),
    "Residual deviation": number(fit.residual_standard_deviation),
    "R²": number(fit.r_squared, 6),
    "Degrees of freedom": number(fit.degrees_of_freedom),
    "Rows used": fit.rows && number(fit.rows),
    "Missing a value": rowList(fit.left_out),
    "Left out": rowList(fit.excluded),
    "Down-weighted": rowList(fit.outliers),
    "Errors if rescaled":
      isAbsolute &&
      fit.standard_errors.length <= MOST_CORRELATED &&
      fit.rescaled_standard_errors.map((/** @type {number} */ error) => number(error, 2)).join(", "),
  });
}

/** @param {Json[]} estimates */
const sheet = (estimates) => ({
  columns: ["parameter", "value", "standard_error", "low", "high", "profile_low", "profile_high"],
  rows: estimates.map(({ name, value, standard_error, interval = [null, null], profile_interval }) => [
    ...[name, value, standard_error ?? null, ...interval],
    ...(profile_interval ?? [null, null]),
  ]),
});

/** @param {Run} run @param {Result} result @param {(model: string) => unknown} useModel @param {Child} profiles */
export function parametersCard(run, result, useModel, profiles) {
  const { variables, fit, verdict } = result;
  if (!fit) return box("card", explanation(run));
  const centred = fit.centred?.model;
  const level = `${Math.round(100 * fit.confidence_level)}% interval`;
  const [estimates, answers] = [
    [...records(result, fit), ...(fit.derived ?? [])],
    [...(fit.predictions ?? []), ...(fit.inversions ?? [])],
  ];
  /** @param {string} warning */
  const caution = (warning) =>
    h(
      "p",
      { class: "doubt fit-warning" },
      h("strong", {}, "Warning: "),
      warning,
      centred &&
        warning.endsWith(centred) && [
          " ",
          button("Use the centred model", () => useModel(centred), { class: "compact" }),
        ],
    );
  const answerRows = answers
    .slice(0, MOST_SHOWN)
    .map(({ name, text, extrapolated, standard_error, interval, profile_interval, prediction_interval }) => [
      name,
      [strong(text), extrapolated && h("span", { class: "doubt" }, " extrapolated")],
      ...[interval, profile_interval, prediction_interval].map((ends) => span(ends, standard_error !== null)),
    ]);
  const hasCorrelations = variables.length > 1 && variables.length <= MOST_CORRELATED;
  const correlations = () =>
    variables.map((name, i) => [name, ...fit.correlations[i].map((/** @type {number | null} */ r) => number(r, 3))]);
  return card(
    "Parameters",
    [badge(verdict), exportButtons("parameters", () => sheet([...estimates, ...answers]))],
    fit.warnings.map(caution),
    table(
      "Fitted parameters",
      ["Parameter", "Value ± standard error", level, "Profile interval", "In full"],
      estimates.slice(0, MOST_SHOWN).map(estimateRow),
      { classes: "fit-table", tall: true },
    ),
    estimates.length > MOST_SHOWN && hint(`The first ${MOST_SHOWN} of ${number(estimates.length)}. CSV has them all.`),
    answers.length > 0 &&
      table(
        "Predictions",
        ["Prediction", "Value ± standard error", level, "Profile interval", "With one new observation"],
        answerRows,
        { classes: "fit-answers" },
      ),
    facts(fit),
    hint(fit.notes.join(" ")),
    profiles,
    hasCorrelations && fold("Correlations", table("Correlations", ["", ...variables], correlations())),
    explanation(run),
    h("a", { href: address("solve", { run: run.id, view: "contour" }) }, "See the optimizer's path"),
  );
}

/** @param {Json} ranking @param {(shape: Json) => unknown} choose @param {() => unknown} close */
export function shapesCard({ shapes, skipped, notes }, choose, close) {
  const rows = shapes.map((/** @type {Json} */ shape) => [
    quietButton(shape.name, () => choose(shape), `Fit ${shape.name}`),
    shape.delta.toFixed(1),
    `${Math.round(100 * shape.weight)}%`,
    shape.parameters,
    shape.model,
  ]);
  const reasons = Object.entries(skipped).map(([name, reason]) => h("li", {}, `${name}: ${reason}`));
  return card(
    "Shapes",
    quietButton("Close", close, "Close the shapes"),
    hint(
      "Ranked by AICc, which charges for each parameter. Within 2 of the best is a tie; over 10 is ruled out. ",
      "The best may still be wrong, so choose one and look at its residuals. ",
      notes.join(" "),
    ),
    rows.length
      ? table("Ranked shapes", ["Shape", "ΔAICc", "Weight", "Parameters", "Model"], rows, {
          classes: "fit-shapes",
          tall: true,
          words: [4],
        })
      : h("p", {}, "No shape suits these data."),
    reasons.length > 0 && fold(`${reasons.length} not ranked`, h("ul", { class: "muted small" }, reasons)),
  );
}

/** @param {string} path @param {Record<string, Json>} query @param {string} name */
export const saveFrom = async (path, query, name) =>
  saveFile(await (await call(path + queryString(query))).blob(), name);

/** @param {Run} run @param {string} stem @param {() => Record<string, Json>} look */
export function reportButtons(run, stem, look) {
  const one = (/** @type {string} */ label, /** @type {string} */ suffix) =>
    button(
      label,
      () => saveFrom(`/fits/${run.id}/report`, { ...look(), format: label.toLowerCase() }, `${stem}.${suffix}`),
      {
        class: "compact",
        "aria-label": `Save the report as ${label}`,
      },
    );
  return box("row", h("span", { class: "muted small" }, "Report"), one("HTML", "html"), one("LaTeX", "tex"));
}

/** The calls that repeat a fit. @param {Run} run @param {string} file */
export function snippets({ request }, file) {
  const { problem, x0, method, options, stop, seed } = request;
  const { model, dataset: _, name: __, x0: start, ...fields } = problem;
  const run = { x0: x0 ?? start, method: method === "auto" ? null : method, options, stop, seed };
  const fit = python("thalweg.fit", [model, file || "data.csv"], { ...fields, ...run });
  return {
    curl: curl("/runs?wait=60", request),
    Python: `import thalweg\n\nfit = ${fit}\nprint(fit)\nfit.plot().show()`,
  };
}
