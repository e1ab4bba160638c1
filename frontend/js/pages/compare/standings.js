// The ranking and the heat map. Their tick boxes hide a method or a problem, and the ratios are then worked out anew.

import { named, swatches } from "../../lib/catalogue.js";
import { card, h, hint } from "../../lib/dom.js";
import { duration, number } from "../../lib/format.js";
import { runAddress } from "../../lib/place.js";
import { downloadButtons, exportButtons, table } from "../../parts/tables.js";

/** @typedef {{names: Set<string>, changed: () => unknown}} Hidden */

const MOST_CELLS = 3000;

/** @param {string} name @param {Hidden} hidden @param {Child} [shown] */
function tickBox(name, hidden, shown = name) {
  const toggle = () => {
    if (!hidden.names.delete(name)) hidden.names.add(name);
    hidden.changed();
  };
  return h(
    "label",
    {},
    h("input", { type: "checkbox", checked: !hidden.names.has(name), "data-name": name, onchange: toggle }),
    " ",
    shown,
  );
}

/** @param {Api.Standing[]} ranking @param {Map<string, string>} methods The method behind each label, if it is ours. @param {Hidden} hidden */
export function rankingCard(ranking, methods, hidden) {
  const [labels, marks] = [[...methods.keys()], swatches([...methods.values()])];
  const percent = (/** @type {number} */ share) => `${Math.round(100 * share)}%`;
  const name = (/** @type {string} */ label) =>
    tickBox(label, hidden, methods.get(label) ? [marks[labels.indexOf(label)], named(label)] : label);
  const rows = [
    ...ranking.map(({ method, solved, won }) => [name(method), percent(solved), percent(won)]),
    ...labels.filter((label) => hidden.names.has(label)).map((label) => [name(label), "–", "–"]),
  ];
  const sheet = () => ({
    columns: ["method", "solved", "won"],
    rows: ranking.map(({ method, solved, won }) => [method, solved, won]),
  });
  const shown = table("Methods ranked", ["Method", "Solved", "Won"], rows, { classes: "ranking" });
  return card(
    "Ranking",
    exportButtons("ranking", sheet, shown),
    shown,
    hint(
      "Won is the share of problems on which no method was cheaper. Untick a method to compare the rest without it.",
    ),
  );
}

/**
 * @param {Benchmark} benchmark @param {Profile} profile @param {Hidden} hidden @param {boolean} inSeconds
 * @param {(format: string) => Promise<Response>} file This table as LaTeX, or every run's figures as CSV or JSON.
 */
export function heatMapCard({ problems, methods, runs }, profile, hidden, inSeconds, file) {
  const shown = methods.filter((label) => Object.hasOwn(profile.costs, label));
  const places = new Map(profile.problems.map((name, place) => [name, place]));
  const listed = problems.slice(0, Math.ceil(MOST_CELLS / methods.length));
  const rows = listed.map((problem, row) => {
    const costs = shown.map((label) => profile.costs[label][places.get(problem) ?? -1]);
    const best = Math.min(...costs.map((cost) => cost ?? Number.POSITIVE_INFINITY));
    const cells = shown.map((label, i) => {
      const [cost, run] = [costs[i], runs[row * methods.length + methods.indexOf(label)]];
      const status = run.summary?.status ?? run.state;
      if (cost === undefined)
        return !hidden.names.has(problem) && h("a", { href: runAddress(run.id), class: "muted" }, status);
      if (cost === null)
        return h("a", { href: runAddress(run.id), class: "failed" }, status === "converged" ? "unsolved" : status);
      const shade = cost === best ? 1 : Math.max(0.04, 0.7 - Math.log2(cost / (best || 1)) / 7);
      const text = inSeconds ? duration(cost) : number(cost);
      return h(
        "a",
        { href: runAddress(run.id), style: `--shade:${shade}` },
        cost === best ? h("strong", {}, text) : text,
      );
    });
    return [tickBox(problem, hidden), ...cells];
  });
  const heat = table("Costs by problem and method", ["Problem", ...shown.map(named)], rows, {
    classes: "heat",
    tall: true,
  });
  return card(
    "Cost of each run",
    downloadButtons("costs", file),
    hint("Stronger colour is cheaper, and the best is bold. A cell opens its run."),
    heat,
    listed.length < problems.length &&
      hint(
        `The first ${number(listed.length)} of ${number(problems.length)} problems. The profile and the files hold all.`,
      ),
  );
}

/** Keeps the keyboard's place while tables are rebuilt. @param {HTMLElement} scope @param {() => unknown} rebuild */
export function keepingPlace(scope, rebuild) {
  const name = document.activeElement?.getAttribute("data-name");
  const scrolled = scope.querySelector(".scroll.tall")?.scrollTop ?? 0;
  rebuild();
  scope.querySelector(".scroll.tall")?.scrollTo(0, scrolled);
  if (name)
    /** @type {HTMLElement | null} */ (scope.querySelector(`[data-name="${CSS.escape(name)}"]`))?.focus({
      preventScroll: true,
    });
}
