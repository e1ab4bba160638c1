// Runs that are posted, named and drawn together.

import { get } from "../../lib/api.js";
import { named, withNames } from "../../lib/catalogue.js";
import { variantsOf } from "../../parts/methods.js";
import { curl, python } from "../../parts/repeat.js";

/** Most runs end within this, and need no progress bar. */
export const RUNS = "/runs?wait=0.4";

/** @param {RunBrief} run */
export const runLabel = (run) => named(run.label ?? run.method);

/** @param {Run[]} runs @param {string} kind @param {Record<string, Json>} query */
export const runFigure = async ([first, ...others], kind, query) =>
  withNames(
    await get(`/runs/${first.id}/figures/${kind}`, { ...query, partial: true, with: others.map((run) => run.id) }),
  );

/** One request for each method. @param {Api.RunSpec} shared @param {ChosenMethod[]} methods @returns {Api.RunSpec[]} */
export const requestsFor = (shared, methods) =>
  variantsOf(methods).map((variant, i) => {
    const { id, options } = methods[i];
    return { ...shared, method: id, options, label: variant ? `${id} (${variant})` : undefined };
  });

/** @param {Run[]} runs */
export function snippets(runs) {
  const calls = runs.map(({ request: { problem, x0, method, options, stop, protocol, seed } }, i) => {
    const shared = { x0, method, options, stop, seed };
    const { model, dataset, name, ...more } = problem;
    const call = model
      ? python("thalweg.fit", [model, runs[0].file ?? "data.csv"], { ...more, ...shared })
      : python("thalweg.minimize", [problem], { ...shared, protocol });
    return `run${i + 1} = ${call}\nprint(run${i + 1})`;
  });
  const others = runs
    .slice(1)
    .map((_, i) => `, run${i + 2}`)
    .join("");
  const figure = `run1.figure(${runs[0].request.problem.model ? '"fit"' : `"contour"${others}`}).show()`;
  return {
    curl: runs.map((run) => curl("/runs?wait=60", run.request)).join("\n"),
    Python: ["import thalweg\n", ...calls, figure].join("\n"),
  };
}
