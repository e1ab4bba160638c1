// Posting a set of runs, and asking about them together.

import { get, post, postOnce, Refusal, remove } from "../../lib/api.js";
import { curl, python } from "../../parts/repeat.js";

/** Most runs end within this, and need no progress bar. */
export const RUNS = "/runs?wait=0.4";

/** @param {Run} run @returns {string} */
export const runLabel = (run) => run.request.label ?? run.method;

/** @param {Run[]} runs @param {string} kind @param {Record<string, Json>} query @returns {Promise<Figure>} */
export const runFigure = ([first, ...others], kind, query) =>
  get(`/runs/${first.id}/figures/${kind}`, { ...query, with: others.map((run) => run.id) });

/** One request for each method. A method chosen twice is told apart by its options. @param {Json} shared @param {ChosenMethod[]} methods */
export const requestsFor = (shared, methods) =>
  methods.map(({ id, options }) => {
    const repeated = methods.filter((other) => other.id === id).length > 1;
    const detail = Object.entries(options ?? {}).map(([name, value]) =>
      name === "line_search" ? value : `${name}=${value}`,
    );
    return { ...shared, method: id, options, label: repeated && options ? `${id} (${detail.join(", ")})` : undefined };
  });

/** A benchmark's run may have had its start scaled or moved; the form needs the start itself. @param {Run} run */
async function withPlainStart(run) {
  const { x0_scale, x0_spread, ...request } = run.request;
  if ((x0_scale ?? x0_spread) === undefined || !run.result?.x.length) return run;
  return { ...run, request: { ...request, x0: (await get(`/runs/${run.id}/trace`, { most: 10 })).x[0] } };
}

/**
 * The runs that the address names, else one for its basin map, else the example's.
 * @param {URLSearchParams} query @param {{request: Json, methods: ChosenMethod[]}} example @returns {Promise<Run[]>}
 */
export async function openRuns(query, example) {
  if (query.has("run")) return Promise.all(query.getAll("run").map((id) => get(`/runs/${id}`).then(withPlainStart)));
  if (!query.has("basin"))
    return Promise.all(requestsFor(example.request, example.methods).map((request) => postOnce(RUNS, request)));
  const { problem, method, options } = (await get(`/basins/${query.get("basin")}`)).request;
  return [await postOnce(RUNS, { problem, method, options })];
}

/** All or none: if one is refused, the others are withdrawn. @param {Json[]} requests @returns {Promise<Run[]>} */
export async function postRuns(requests) {
  const replies = await Promise.allSettled(requests.map((request) => post(RUNS, request)));
  const runs = replies.flatMap((reply) => (reply.status === "fulfilled" ? [reply.value] : []));
  for (const [place, reply] of replies.entries()) {
    if (reply.status === "fulfilled") continue;
    discard(runs);
    const error = reply.reason;
    if (error instanceof Refusal && /^(method|options)/.test(error.field))
      error.field = `methods.${place}.${error.field}`;
    throw error;
  }
  return runs;
}

/** @param {Run[]} runs */
export const discard = (runs) => Promise.all(runs.map((run) => remove(`/runs/${run.id}`)));

/** @param {Run[]} runs */
export function snippets(runs) {
  const calls = runs.map(({ request: { problem, x0, method, options, stop, protocol, seed } }, i) => {
    const shared = { x0, method, options, stop, seed };
    const call = problem.model
      ? python("thalweg.fit", [problem.model, "data.csv"], { ...shared, sigma: problem.sigma, hold: problem.hold })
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
