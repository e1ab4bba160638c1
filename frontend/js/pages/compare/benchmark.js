// A stored benchmark, scored as the user chooses.

import { call, coalesced, get, isOpen, patiently, queryString } from "../../lib/api.js";
import { needsBox, withNames } from "../../lib/catalogue.js";
import { box, card, fill, h, hint } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { address, remember } from "../../lib/place.js";
import { field, select } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { Progress } from "../../parts/progress.js";
import { curl, python, repeatButton } from "../../parts/repeat.js";
import { heatMapCard, keepingPlace, rankingCard } from "./standings.js";

/** @type {Record<string, [string, string[][]]>} */
const CONTROLS = {
  kind: ["Kind of profile", Object.entries({ performance: "Performance", data: "Data" })],
  metric: [
    "Cost",
    Object.entries({
      iterations: "Iterations",
      f: "Values of f",
      gradient: "Gradients",
      evaluations: "All evaluations",
      time: "Time",
    }),
  ],
  solved: ["Solved means", Object.entries({ gradient: "Small gradient", value: "Near the best f" })],
  tolerance: [
    "Tolerance",
    [["", "Default"], ...[1, 2, 3, 4, 5, 6, 7, 8, 10].map((power) => [`1e-${power}`, `1e−${power}`])],
  ],
};
/** @type {Record<string, string>} */
const MEANINGS = {
  performance:
    "Each curve is the share of problems that a method solves within τ times the best method's cost: its height at τ = 1 is how often it wins, and at the right how often it succeeds.",
  data: "Each curve is the share of problems that a method solves within a budget.",
  gradient: "Solved: ‖g‖ fell to the tolerance, by default the one the runs stop at.",
  value:
    "Solved: f − best ≤ tolerance × (f(x₀) − best), by default 1e−6, where best is the least f of the methods shown.",
};

/** Any valley's floor has a small gradient, and a generation is no iteration. @type {Record<string, string>} */
const FOR_GLOBAL_SEARCH = { solved: "value", metric: "evaluations" };

const PENALTIES =
  " By iterations and the default tolerance, this protocol charges 1,500 for a near miss and 100,000 for a failure.";

/** @param {HTMLElement} root @param {Benchmark} first @param {string} title @param {Route} route */
export async function showBenchmark(root, first, title, { query, signal }) {
  let benchmark = first;
  const path = /** @type {const} */ (`/benchmarks/${first.id}`);
  /** The progress card says why, if the server is away. @param {() => Promise<unknown>} task */
  const persistent = (task) => coalesced(() => patiently(task, signal, () => {}));
  const redraw = persistent(draw);
  const usual = first.runs.some((run) => needsBox(run.method)) ? FOR_GLOBAL_SEARCH : {};
  const inputs = Object.entries(CONTROLS).map(([name, [label, options]]) => ({
    name,
    label,
    input: select(options, query.get(name) ?? usual[name], { onchange: redraw }),
  }));
  const [methods, problems] = ["hide_method", "hide_problem"].map((name) => ({
    names: new Set(query.getAll(name)),
    changed: redraw,
  }));
  const [plot, progress, caption, note] = [new Plot("Profile", "tall", signal), new Progress(), hint(), hint()];
  const [ranking, costs] = [box("stack"), box("stack")];
  const report = h("a", { class: "button compact", download: "benchmark.html" }, "HTML report");
  const labels = new Map(first.methods.map((label, i) => [label, first.runs[i].method]));
  const chosen = () =>
    Object.fromEntries(inputs.flatMap(({ name, input }) => (input.value ? [[name, input.value]] : [])));
  const scoring = () => ({ ...chosen(), hide_method: [...methods.names], hide_problem: [...problems.names] });

  async function draw() {
    const [how, picked] = [scoring(), chosen()];
    const profile = await get(`${path}/profile`, how);
    if (signal.aborted) return;
    remember(address(`compare/${first.id}`, how));
    report.href = `/api${path}/export${queryString({ ...how, format: "html" })}`;
    report.hidden = !profile.problems.length;
    fill(
      caption,
      MEANINGS[picked.kind],
      " ",
      MEANINGS[picked.solved],
      first.request.protocol === "step-control" && PENALTIES,
    );
    const missing = ["failed", "cancelled"].flatMap((state) =>
      benchmark.counts[state] ? [`${number(benchmark.counts[state])} ${state}`] : [],
    );
    fill(
      note,
      [
        `${number(profile.problems.length)} of ${number(benchmark.problems.length)} problems shown`,
        `${number(benchmark.total)} runs`,
        ...missing,
      ].join(" · "),
    );
    const file = (/** @type {string} */ format) =>
      call(`${path}/export${queryString({ ...how, format, table: format === "latex" ? "costs" : "runs" })}`);
    keepingPlace(root, () => {
      fill(ranking, rankingCard(profile.ranking, labels, methods));
      fill(costs, heatMapCard(benchmark, profile, problems, picked.metric === "time", file));
    });
    if (!profile.problems.length)
      return plot.excuse(
        isOpen(benchmark) ? "Waiting for the first problem to finish…" : "Nothing is left to compare.",
      );
    await plot.show(async (theme) =>
      withFixedLegend(withNames(await get(`${path}/figures/profile`, { ...how, theme }))),
    );
  }

  function snippets() {
    const { methods: asked, suite, problems: own, ...more } = first.request;
    const both = suite && own ? { suite } : {};
    const { metric, ...how } = /** @type {Json} */ (scoring());
    return {
      curl: `${curl("/benchmarks?wait=600", first.request)}\n${curl(`${path}/profile${queryString(scoring())}`)}`,
      Python: `import thalweg\n\ndone = ${python("thalweg.benchmark", [asked, own ?? suite], { ...more, ...both })}\n${python("done.figure", [metric], how)}.show()`,
    };
  }

  const heading = box("row", box("grow", h("h1", {}, title), note), report, repeatButton(snippets));
  const controls = box(
    "fields",
    inputs.map(({ label, input }) => field(label, input)),
  );
  fill(
    root,
    heading,
    progress.element,
    box("lead wide", card("Profile", plot.saveButtons(), controls, plot.element, caption), ranking),
    costs,
  );
  const refresh = persistent(async () => {
    benchmark = await get(path);
    await redraw();
  });
  await Promise.all([redraw(), isOpen(first) && progress.batch(path, first, signal, refresh).then(refresh)]);
}

/** Hiding a curve in the legend would leave the other ratios stale; the tick boxes do it properly. @param {Figure} figure */
export function withFixedLegend(figure) {
  Object.assign(figure.layout.legend, { itemclick: false, itemdoubleclick: false });
  return figure;
}
