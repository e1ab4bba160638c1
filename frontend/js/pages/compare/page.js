// Compare: run methods on many problems, or profile costs that were measured elsewhere.

import { coalesced, get, post, postOnce, upload } from "../../lib/api.js";
import { namesIn } from "../../lib/catalogue.js";
import { box, card, fill, h, hint, workbench } from "../../lib/dom.js";
import { address } from "../../lib/place.js";
import { clearErrors, field, fold, form, showError } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { curl, repeatButton } from "../../parts/repeat.js";
import { showBenchmark, withFixedLegend } from "./benchmark.js";
import { benchmarkFields } from "./setup.js";
import { keepingPlace, rankingCard } from "./standings.js";

const EXAMPLE = { suite: "mgh", methods: [{ id: "bfgs" }, { id: "trust-region" }, { id: "cg-fr" }] };

/** Nothing is stored: the costs travel in the address. @param {HTMLElement} root @param {Profile["costs"]} costs @param {AbortSignal} signal */
function showCosts(root, costs, signal) {
  const [plot, ranking] = [new Plot("Profile", "tall", signal), box("stack")];
  const shown = () => ({
    costs: Object.fromEntries(Object.entries(costs).filter(([name]) => !hidden.names.has(name))),
  });
  const draw = coalesced(async () => {
    const any = Object.keys(shown().costs).length > 0;
    const standings = any ? (await post("/profiles", shown())).ranking : [];
    keepingPlace(root, () =>
      fill(ranking, rankingCard(standings, new Map(Object.keys(costs).map((name) => [name, ""])), hidden)),
    );
    if (any) await plot.show(async (theme) => withFixedLegend(await post("/profiles/figure", shown(), { theme })));
    else plot.excuse("Nothing is left to compare.");
  });
  /** @type {import("./standings.js").Hidden} */
  const hidden = { names: new Set(), changed: draw };
  const heading = box(
    "row",
    h("h1", { class: "grow" }, "Your table of costs"),
    repeatButton(() => ({ curl: curl("/profiles", shown()) })),
  );
  fill(root, heading, box("lead wide", card("Profile", plot.saveButtons(), plot.element), ranking));
  return draw();
}

/** @param {Benchmark} benchmark @param {Api.SuiteEntry[]} suites */
function titleOf({ name, request }, suites) {
  const suite = suites.find(({ id }) => id === request.suite);
  return request.name ?? (suite ? namesIn(name).replace(` on ${suite.id}`, ` on ${suite.name}`) : namesIn(name));
}

function costUpload() {
  const input = h("input", { type: "file" });
  const part = fold(
    "Profile results from elsewhere",
    hint(
      "A CSV or xlsx file with a row for each problem and a column for each method. A cell that is no number is a failure.",
    ),
    field("Table of costs", input),
  );
  input.addEventListener("change", async () => {
    clearErrors(part);
    try {
      const { costs } = await upload("/profiles/table", input.files?.[0] ?? "");
      location.assign(address("compare", { costs: JSON.stringify(costs) }));
    } catch (error) {
      showError(part, error);
    }
  });
  return part;
}

/** @param {HTMLElement} root @param {Route} route */
export async function comparePage(root, route) {
  const costs = route.query.get("costs");
  const stored = costs ? null : route.path[0] ? get(`/benchmarks/${route.path[0]}`) : postOnce("/benchmarks", EXAMPLE);
  const [suites, saved, benchmark] = await Promise.all([get("/suites"), get("/saved-problems"), stored]);
  route.signal.throwIfAborted();
  const fields = benchmarkFields(suites, benchmark?.request ?? EXAMPLE);
  fields.offer(saved);
  const submit = async () => location.assign(address(`compare/${(await post("/benchmarks", fields.read())).id}`));
  const results = box("stack loose");
  fill(
    root,
    workbench(
      "Problems and methods",
      box("stack loose", form("Run benchmark", submit, fields.elements), costUpload()),
      results,
    ),
  );
  root.addEventListener("return", async () => fields.offer(await get("/saved-problems")));
  await (benchmark
    ? showBenchmark(results, benchmark, titleOf(benchmark, suites), route)
    : showCosts(results, JSON.parse(costs ?? ""), route.signal));
}
