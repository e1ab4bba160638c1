// The answer at a glance: where each method ended, and what there is to say of it, each thing once.

import { isOpen } from "../../lib/api.js";
import { needsBox, swatches } from "../../lib/catalogue.js";
import { box, h, hint } from "../../lib/dom.js";
import { badge, listed, number, point } from "../../lib/format.js";
import { table } from "../../parts/tables.js";
import { runLabel } from "./runs.js";

/** @typedef {Pick<Evaluation, "maximize" | "warnings">} Reading What the form knows of the problem, and says. */

const MOST_MINIMA = 50;

/** @param {Run} run */
export function sentences({ result, error, state }) {
  if (!result) return isOpen({ state }) ? [] : [error ?? "Cancelled before it began."];
  const { message, status, diagnosis } = result;
  const text = status === "refused" ? message : `${message} ${diagnosis.sentence}`;
  return [...new Set(text.trim().split(/(?<=\.) +/))];
}

/** Each sentence once, after the names of the runs that it is true of. @param {Run[]} runs @param {(run: Run) => string[]} say */
function paragraphs(runs, say) {
  const said = runs.map(say);
  const whose = (/** @type {string} */ sentence) => {
    const names = runs.filter((_, i) => said[i].includes(sentence)).map(runLabel);
    return names.length === runs.length ? "" : `${listed(names)}: `;
  };
  return [...Map.groupBy(new Set(said.flat()), whose)]
    .sort(([a], [b]) => Number(Boolean(a)) - Number(Boolean(b))) // What holds for all comes first.
    .map(([names, group]) => h("p", {}, h("strong", {}, names), group.join(" ")));
}

/** @param {Run} run @param {Child} mark @param {boolean} maximize */
function ending(run, mark, maximize) {
  const { result, summary } = run;
  const status = result?.status ?? run.state;
  const verdict = result?.verdict === "unknown" && status !== "converged" ? status : (result?.verdict ?? status);
  const badges = [status !== "converged" && status !== verdict && badge(status), badge(verdict, maximize)];
  const place = result?.x.length ? ` at ${point(result.x, 5, 4)}` : "";
  return h(
    "li",
    {},
    box("row", h("strong", { class: "grow" }, mark, runLabel(run)), badges),
    summary &&
      box(
        "row small",
        h("span", { class: "grow" }, `f = ${number(summary.f, 6)}${place}`),
        h("span", { class: "muted" }, `${number(summary.iterations)} iteration${summary.iterations === 1 ? "" : "s"}`),
      ),
    result?.verdict !== "minimum" &&
      result?.verdict !== "maximum" &&
      (result?.violation ?? 0) > 0 &&
      h("p", { class: "small bad" }, `It breaks a bound or constraint by ${number(result?.violation, 3)}.`),
  );
}

/** @param {Api.Minimum[]} minima @param {boolean} maximize */
function minimaTable(minima, maximize) {
  const kind = maximize ? "maxima" : "minima";
  const rows = minima.slice(0, MOST_MINIMA).map(({ x, f }, i) => [i + 1, point(x, 5, 4), number(f, 7)]);
  return [
    h("h3", {}, `${number(minima.length)} local ${kind} found`),
    table(`Local ${kind}`, ["Rank", "x", "f"], rows, { words: [1] }),
    minima.length > MOST_MINIMA && hint(`The best ${MOST_MINIMA}; the API gives all.`),
  ];
}

/**
 * @param {Run[]} runs @param {Reading} reading
 * @param {Child} search A button to search the whole region.
 */
export function outcomeCard(runs, { maximize, warnings: atForm }, search) {
  const isOptimum = (/** @type {Run} */ { result }) =>
    ["degenerate", maximize ? "maximum" : "minimum"].includes(result?.verdict ?? "");
  const marks = swatches(runs.map((run) => run.method));
  const height = (/** @type {Run} */ run) => (maximize ? -1 : 1) * (run.result?.f ?? 0);
  const [best] = runs.filter(isOptimum).sort((a, b) => height(a) - height(b));
  const minima = runs.find((run) => run.result?.minima.length)?.result?.minima ?? [];
  const warnings = [...new Set(runs.flatMap((run) => run.result?.warnings ?? []))].map((warning) =>
    h("p", { class: `warning doubt small ${atForm.includes(warning) ? "at-form" : ""}` }, warning),
  );
  const prices = (best?.result?.constraints ?? []).map(({ text, sentence }) =>
    h("li", {}, h("code", {}, text), `: ${sentence}`),
  );
  const isLocal = runs.every((run) => !isOpen(run) && !needsBox(run.method));
  const content = box(
    "stack small",
    warnings,
    h(
      "ul",
      { class: "endings" },
      runs.map((run, i) => ending(run, marks[i], maximize)),
    ),
    prices.length > 0 && h("ul", { "aria-label": "Constraints" }, prices),
    paragraphs(runs, sentences),
    minima.length > 1 && minimaTable(minima, maximize),
  );
  return h(
    "section",
    { class: "card stack", "aria-label": "Outcome", tabindex: 0 },
    box("row", h("h2", { class: "grow" }, "Outcome"), isLocal && search),
    content,
  );
}
