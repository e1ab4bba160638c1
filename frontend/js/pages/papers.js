// Papers: what each found, and its experiments rerun beside its published tables.

import { coalesced, get, isOpen, post } from "../lib/api.js";
import { catalogue } from "../lib/catalogue.js";
import { box, button, card, fill, h, hint } from "../lib/dom.js";
import { address, runAddress } from "../lib/place.js";
import { Plot } from "../parts/plot.js";
import { Progress } from "../parts/progress.js";
import { curl, repeatButton } from "../parts/repeat.js";
import { exportButtons, table } from "../parts/tables.js";

/** Each mark has a sign as well as a colour. @type {Record<string, string[]>} */
const MARKS = {
  match: ["=", "match"],
  partial: ["◐", "agree but for the ending"],
  sensitive: ["≈", "sensitive to rounding"],
  random: ["?", "random"],
  different: ["≠", "different"],
  pending: ["…", "pending"],
  unpublished: ["", "with no published figure"],
};

/** @param {Api.Comparison} comparison */
const sheet = ({ row_title, columns, rows }) => ({
  columns: [row_title, "column", "ours", "published", "mark", "reason"],
  rows: rows.flatMap(({ name, cells }) =>
    cells.flatMap((cell, i) => (cell ? [[name, columns[i], cell.ours, cell.published, cell.mark, cell.reason]] : [])),
  ),
});

/** @param {Api.Comparison} comparison @param {string[]} runs */
function comparisonCard(comparison, runs) {
  const reason = h(
    "p",
    { class: "reason small", role: "status" },
    "Point at a cell for its reason; click it to open its run.",
  );

  /** @param {Api.Cell} cell @param {string} where */
  function marked(cell, where) {
    const links =
      cell.runs.length > 1 &&
      cell.runs.map((place, i) => [" ", h("a", { href: runAddress(runs[place]) }, `run ${i + 1}`)]);
    const explain = () => fill(reason, h("strong", {}, `${where}: `), cell.reason, links);
    const text = [h("strong", {}, cell.ours), ` ${MARKS[cell.mark][0]} `, cell.published];
    const attributes = { class: cell.mark, onfocus: explain, onmouseenter: explain };
    return links
      ? button(text, explain, attributes)
      : h("a", { ...attributes, href: runAddress(runs[cell.runs[0]]) }, text);
  }

  const rows = comparison.rows.map(({ name, cells }) => [
    name,
    ...cells.map((cell, i) => cell && marked(cell, `${name}, ${comparison.columns[i]}`)),
  ]);
  const key = Object.entries(comparison.tally).map(([mark, count]) =>
    h("span", { class: `key small ${mark}` }, `${MARKS[mark][0]} ${count} ${MARKS[mark][1]}`),
  );
  const columns = [comparison.row_title, ...comparison.columns];
  const shown = table("Our results beside the paper's", columns, rows, { classes: "marks" });
  return card(
    "Ours and published",
    exportButtons("comparison", () => sheet(comparison), shown),
    box("row", key),
    hint("In each cell ours is bold, and the paper's follows. ", comparison.legend),
    shown,
    reason,
  );
}

/** @param {HTMLElement} root @param {Api.Rerun} rerun @param {AbortSignal} signal */
async function showRerun(root, rerun, signal) {
  const paper = catalogue.papers.find(({ id }) => id === rerun.request.paper);
  const experiment = paper?.experiments.find(({ id }) => id === rerun.request.experiment);
  if (!paper || !experiment) throw new Error("This experiment is no longer known.");
  const [progress, results, figures, path] = [
    new Progress(),
    box("stack"),
    box("halves pairs"),
    /** @type {const} */ (`/experiments/${rerun.id}`),
  ];
  const code = repeatButton(() => ({
    curl: curl(`/papers/${paper.id}/experiments/${experiment.id}?wait=600`, null),
    "Command line": `thalweg papers ${paper.id} ${experiment.id}`,
  }));
  const back = h("a", { href: `#/papers/${paper.id}` }, `← ${paper.name}`);
  const heading = box(
    "stack",
    back,
    box("row", h("h1", { class: "grow" }, experiment.name), code),
    h("p", { class: "prose" }, experiment.about),
  );
  fill(
    root,
    box("stack loose", heading, progress.element, figures, fill(results, comparisonCard(rerun.table, rerun.runs))),
  );
  let latest = rerun;
  const refresh = coalesced(async () => {
    latest = await get(path);
    fill(results, comparisonCard(latest.table, latest.runs));
  });
  figures.hidden = true;
  if (isOpen(rerun)) await progress.batch(path, rerun, signal, refresh).then(refresh);
  if (latest.state !== "done" || !experiment.figures.length) return;
  const plots = experiment.figures.map((name) => new Plot(name, experiment.figures.length > 2 ? "" : "tall", signal));
  fill(
    figures,
    plots.map((plot) => card(plot.name, plot.saveButtons(), plot.element)),
  ).hidden = false;
  if (plots.length > 2) results.after(figures);
  for (const [i, plot] of plots.entries()) await plot.show((theme) => get(`${path}/figures/${i}`, { theme }));
}

/** @param {HTMLElement} root @param {Route} route */
export async function papersPage(root, { path, query, signal }) {
  if (query.has("rerun")) return showRerun(root, await get(`/experiments/${query.get("rerun")}`), signal);
  const paper = catalogue.papers.find(({ id }) => id === path[0]) ?? catalogue.papers[0];
  const tabs = catalogue.papers.map(({ id, name }) =>
    h(
      "a",
      {
        href: `#/papers/${id}`,
        class: `button ${id === paper.id ? "primary" : ""}`,
        "aria-current": id === paper.id && "page",
      },
      name,
    ),
  );
  const experiments = paper.experiments.map(({ id, name, about }) => {
    const rerun = async () =>
      location.assign(address("papers", { rerun: (await post(`/papers/${paper.id}/experiments/${id}`)).id }));
    return box(
      "row",
      box("grow", h("h3", {}, name), hint(about)),
      button("Run", rerun, { "aria-label": `Run ${name}` }),
    );
  });
  const list = (/** @type {string} */ title, /** @type {string[]} */ items) =>
    items.length > 0 &&
    card(
      title,
      null,
      h(
        "ul",
        { class: "prose" },
        items.map((item) => h("li", {}, item)),
      ),
    );
  const about = box("card stack", h("h1", {}, paper.name), hint(paper.citation), h("p", {}, paper.about));
  const text = box(
    "stack loose",
    about,
    list("What reproduces, and what does not", paper.findings),
    list("Errata", paper.errata),
  );
  const runnable = box("stack", card("Experiments", null, box("stack ruled", experiments)));
  return fill(
    root,
    box("stack loose reading", h("nav", { class: "row", "aria-label": "Papers" }, tabs), box("halves", text, runnable)),
  );
}
