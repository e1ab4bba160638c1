// Fit: data and a model in; parameters, their uncertainty and the curve out.

import { get, post, postOnce, upload } from "../../lib/api.js";
import { box, card, factList, fill, h, hint, workbench } from "../../lib/dom.js";
import { badge, number } from "../../lib/format.js";
import { address, remember } from "../../lib/place.js";
import { fold, form } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { Progress } from "../../parts/progress.js";
import { repeatButton } from "../../parts/repeat.js";
import { exportButtons, table } from "../../parts/tables.js";
import { explanation } from "../solve/results.js";
import { RUNS, runFigure, snippets } from "../solve/runs.js";
import { DataPane } from "./data.js";
import { ModelFields } from "./model.js";

// Made-up readings of a cooling cup.
const EXAMPLE = {
  data: "t,T\n0,91.4\n3,80.2\n6,72.9\n9,63.5\n12,58.8\n15,52.1\n20,45.9\n25,38.7\n30,35.6\n40,28.3\n50,26.0\n60,22.9\n",
  model: "T = a*exp(-k*t) + c",
};

/** @param {Run} run @param {Result} result */
function parametersCard(run, { variables, x, fit, verdict }) {
  const level = `${Math.round(100 * fit.confidence_level)}%`;
  const values = variables.map((name, i) => [name, x[i], fit.standard_errors[i], ...fit.confidence_intervals[i]]);
  const rows = [
    ...values.map(([name, value, error, low, high]) => [
      name,
      h("strong", {}, number(value, 8)),
      error == null ? "undetermined" : number(error),
      error == null ? "–" : `${number(low, 6)} to ${number(high, 6)}`,
    ]),
    ...Object.entries(fit.held).map(([name, value]) => [name, number(value, 8), "held", "–"]),
  ];
  const correlations = variables.map((name, i) => [
    name,
    ...fit.correlations[i].map((/** @type {number | null} */ r) => number(r, 3)),
  ]);
  const isAbsolute = fit.errors === "absolute";
  return card(
    "Parameters",
    [
      badge(verdict),
      exportButtons("parameters", () => ({
        columns: ["parameter", "value", "standard_error", "low", "high"],
        rows: values,
      })),
    ],
    fit.warnings.map((/** @type {string} */ warning) =>
      h("p", { class: "doubt" }, h("strong", {}, "Warning: "), warning),
    ),
    table("Fitted parameters", ["Parameter", "Value", "Standard error", `${level} interval`], rows),
    factList({
      [isAbsolute ? "χ²" : "Sum of squares"]: number(fit.chi_square, 6),
      "Reduced χ²": isAbsolute && number(fit.reduced_chi_square),
      "Residual deviation": number(fit.residual_standard_deviation),
      "R²": number(fit.r_squared, 6),
      "Degrees of freedom": number(fit.degrees_of_freedom),
      "Errors if rescaled":
        isAbsolute && fit.rescaled_standard_errors.map((/** @type {number} */ error) => number(error)).join(", "),
    }),
    hint(fit.notes.join(" ")),
    variables.length > 1 && fold("Correlations", table("Correlations", ["", ...variables], correlations)),
    explanation(run),
    h("a", { href: address("solve", { run: run.id, view: "contour" }) }, "See the optimizer's path"),
  );
}

/** @param {HTMLElement} root @param {Route} route */
export async function fitPage(root, { query, signal }) {
  const [model, progress] = [new ModelFields(), new Progress()];
  const [curve, residuals] = [new Plot("Fitted curve", "", signal), new Plot("Residuals", "", signal)];
  const [heading, parameters] = [box("row"), box("stack")];
  const plots = box(
    "halves",
    [curve, residuals].map((plot) => card(plot.name, plot.saveButtons(), plot.element)),
  );
  let turn = 0;
  const data = new DataPane(showData, () => {
    turn++;
    plots.hidden = parameters.hidden = true;
    fill(heading, box("grow", h("h1", {}, "Your data"), hint("There is nothing to fit until the data can be read.")));
    remember(address("fit", {}));
  });

  /** @param {Dataset} dataset @param {Json} [request] */
  async function showData(dataset, request) {
    turn++;
    plots.hidden = parameters.hidden = true;
    fill(
      heading,
      box(
        "grow",
        h("h1", {}, "Your data"),
        hint("Check how it was read, choose a shape or type an equation, and press Fit."),
      ),
    );
    data.show(dataset);
    if (!request) remember(address("fit", { dataset: dataset.id }));
    await model.load(dataset, request);
  }

  /** @param {Run} posted @param {boolean} isNew @param {string} [note] */
  async function showFit(posted, isNew, note) {
    const mine = ++turn;
    if (!note) remember(address("fit", { run: posted.id }), isNew);
    const [run] = await progress.runs([posted], signal);
    if (mine !== turn || signal.aborted) return;
    fill(
      heading,
      box("grow", h("h1", {}, run.name), note && hint(note)),
      repeatButton(() => snippets([run])),
    );
    fill(parameters, run.result?.fit ? parametersCard(run, run.result) : box("card", explanation(run))).hidden = false;
    plots.hidden = !run.result?.fit;
    if (plots.hidden) return;
    await curve.show((theme) => runFigure([run], "fit", { theme }));
    await residuals.show((theme) => runFigure([run], "residuals", { theme }));
  }

  const setup = form(
    "Fit",
    async () => {
      await data.ready();
      await showFit(await post(RUNS, await model.read()), true);
    },
    data.fields,
    model.element,
  );
  fill(root, workbench("Data and model", setup, heading, progress.element, plots, parameters, data.element));
  if (query.has("dataset")) return showData(await get(`/datasets/${query.get("dataset")}`));
  const isExample = !query.has("run");
  /** @type {Run} */
  const run = isExample
    ? await postOnce(RUNS, { problem: { model: EXAMPLE.model, dataset: (await upload("/datasets", EXAMPLE.data)).id } })
    : await get(`/runs/${query.get("run")}`);
  await showData(await get(`/datasets/${run.request.problem.dataset}`), run.request);
  signal.throwIfAborted();
  await showFit(
    run,
    false,
    isExample ? "An example with made-up readings of a cooling cup. Upload or paste your own." : undefined,
  );
}
