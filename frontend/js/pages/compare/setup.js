// What a benchmark runs: problems, methods, and variations on them.

import { catalogue, needsBox, optionGroups } from "../../lib/catalogue.js";
import { box, fill, h, hint, quietButton } from "../../lib/dom.js";
import { field, fold, group, select, textInput, toNumber, toNumbers } from "../../parts/fields.js";
import { methodPicker } from "../../parts/methods.js";
import { stoppingFields } from "../../parts/stopping.js";

const PARTS = /** @type {const} */ (["bounds", "equalities", "inequalities"]);

/** The methods that handle the region of at least one problem. Only the catalogue's are known. @param {Api.ProblemSpec[]} problems */
function suitedTo(problems) {
  const regions = new Map(catalogue.problems.map(({ id, restrictions }) => [id, restrictions]));
  const takes = (/** @type {Method} */ method, /** @type {Api.ProblemSpec} */ { id, bounds, constraints }) => {
    const region = bounds || constraints ? undefined : regions.get(id ?? "");
    if (!region) return true;
    const parts = PARTS.filter((part) => region[part]);
    return parts.every((part) => method.handles.includes(part)) && (parts.length > 0 || !needsBox(method.id));
  };
  const suited = catalogue.methods.filter((method) => !problems.length || problems.some((one) => takes(method, one)));
  return suited.map(({ id }) => id);
}

/** @param {Api.SuiteEntry[]} suites @param {(problems: Api.ProblemSpec[]) => void} changed */
function problemList(suites, changed) {
  const suite = select([
    ...suites.map(({ id, name, problems }) => [id, `${name} (${problems.length})`]),
    ["", "None: only those added"],
  ]);
  /** @type {Api.SavedProblem[]} */
  let saved = [];
  const menu = h("select");
  const list = box("stack");
  /** @type {Map<Element, Api.ProblemSpec>} */
  const chosen = new Map();
  const report = () => changed([...(suites.find(({ id }) => id === suite.value)?.problems ?? []), ...chosen.values()]);
  suite.addEventListener("change", report);

  /** @param {Api.ProblemSpec} problem */
  function add(problem) {
    const name =
      problem.name ?? catalogue.problems.find(({ id }) => id === problem.id)?.name ?? problem.formula ?? "Your problem";
    const drop = () => {
      chosen.delete(row);
      row.remove();
      report();
    };
    const row = box("chosen wrap", name, quietButton("✕", drop, `Remove ${name}`));
    chosen.set(row, problem);
    list.append(row);
  }
  menu.addEventListener("change", () => {
    const own = saved.find(({ id }) => menu.value === `@${id}`);
    if (menu.value) add(own ? { ...own.problem, name: own.name } : { id: menu.value });
    menu.value = "";
    report();
  });

  return {
    element: group("Problems", field("Suite", suite, "suite"), list, field("Add a problem", menu, "problems")),
    read: () => ({ suite: suite.value || undefined, problems: chosen.size ? [...chosen.values()] : undefined }),
    /** @param {Api.BenchmarkSpec} request */
    write(request) {
      suite.value = request.suite ?? "";
      request.problems?.forEach(add);
      report();
    },
    /** @param {Api.SavedProblem[]} problems */
    offer(problems) {
      saved = problems;
      const entries = [...saved.map(({ id, name }) => ({ id: `@${id}`, name, group: "Saved" })), ...catalogue.problems];
      fill(
        menu,
        h("option", { value: "" }, "Choose…"),
        optionGroups(entries, (entry) => entry.group),
      );
    },
  };
}

function variations() {
  const [scales, spread, repeats, sizes] = ["1, 10, 100", "0.5", "5", "4, 40, 400"].map((example) =>
    textInput("", `such as ${example}`),
  );
  const [option, values] = [textInput("", "such as memory"), textInput("", "such as 3, 10, 30")];
  return {
    element: fold(
      "Starts, seeds and sweeps",
      box("fields", field("Start multiples", scales, "scales"), field("Sizes n", sizes, "sizes")),
      box("fields", field("Random spread", spread, "spread"), field("Seeds", repeats, "repeats")),
      box("fields", field("Sweep option", option, "sweep.option"), field("Sweep values", values, "sweep")),
      hint("Each multiple, size and seed counts as a problem, and each swept value as a method."),
    ),
    read() {
      const swept = values.value
        .split(/[\s,]+/)
        .filter(Boolean)
        .map((text) => (Number.isFinite(Number(text)) ? Number(text) : text));
      return {
        scales: toNumbers(scales.value, "scales"),
        sizes: toNumbers(sizes.value, "sizes"),
        spread: toNumber(spread.value, "spread"),
        repeats: toNumber(repeats.value, "repeats"),
        sweep: option.value.trim() ? { option: option.value.trim().replaceAll(" ", "_"), values: swept } : undefined,
      };
    },
    /** @param {Api.BenchmarkSpec} request */
    write(request) {
      const given = [
        request.scales,
        request.spread,
        request.repeats,
        request.sizes,
        request.sweep?.option,
        request.sweep?.values,
      ];
      for (const [i, input] of [scales, spread, repeats, sizes, option, values].entries())
        input.value = [given[i] ?? []].flat().join(", ");
    },
  };
}

/** @param {Api.SuiteEntry[]} suites @param {Api.BenchmarkSpec} request */
export function benchmarkFields(suites, request) {
  const methods = methodPicker();
  const problems = problemList(suites, (chosen) => methods.restrict(suitedTo(chosen)));
  const parts = [problems, variations(), stoppingFields()];
  methods.write(request.methods);
  for (const part of parts) part.write(request);
  return {
    elements: [parts[0].element, methods.element, parts[1].element, parts[2].element],
    offer: problems.offer,
    read: () => Object.assign({ methods: methods.read() }, ...parts.map((part) => part.read())),
  };
}
