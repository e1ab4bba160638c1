// History: find, reopen, rerun and delete.

import { get, isOpen, post, remove } from "../lib/api.js";
import { namesIn, swatches } from "../lib/catalogue.js";
import { box, button, fill, h, hint, quietButton } from "../lib/dom.js";
import { badge, listed, moment, number } from "../lib/format.js";
import { address, forget, remember, tabOf } from "../lib/place.js";
import { afterPause, choice, textInput } from "../parts/fields.js";
import { table } from "../parts/tables.js";
import { runLabel } from "./solve/runs.js";

/**
 * @typedef {object} Entry One line of the list.
 * @property {string} id
 * @property {string} name
 * @property {string} created
 * @property {string} link
 * @property {Child} [note]
 * @property {Child} content
 * @property {boolean} [isOpen]
 * @property {() => Promise<string>} [again] Runs it again, and gives the new address.
 * @property {string} [loss] What else its deletion takes or breaks.
 *
 * @typedef {{label: string, path: string, columns: string[], list: (query: Record<string, Json>) => Promise<{items: Entry[], total: number}>}} Kind
 */

const PAGE = 25;
const MOST_RUNS_LISTED = 6;
const REFRESH_MILLISECONDS = 2000;

/** @template Item @param {{items: Item[], total: number}} page @param {(item: Item) => Entry} entry */
const entries = ({ items, total }, entry) => ({ items: items.map(entry), total });

/** @param {RunBrief} run @param {Child} mark */
function runLine(run, mark) {
  const { status = run.state, verdict, f } = run.summary ?? {};
  const isJudged = status === "converged" && verdict && verdict !== "unknown";
  // A brief does not say whether a maximum was sought.
  const ending = isJudged
    ? badge(verdict, verdict === "maximum" && /^max/i.test(run.name))
    : badge(status ?? run.state);
  return box(
    "run",
    h("span", {}, mark, runLabel(run)),
    ending,
    h("span", { class: "muted" }, run.summary && `f = ${number(f)}`),
  );
}

/** @param {Api.ComparisonBrief} comparison @returns {Entry} */
function comparisonEntry({ runs, ...comparison }) {
  const [{ id, file }] = runs;
  const marks = swatches(runs.map((run) => run.method));
  const lines = runs.slice(0, MOST_RUNS_LISTED).map((run, i) => runLine(run, marks[i]));
  const link = (/** @type {string} */ key, /** @type {string} */ run) =>
    file && runs.length === 1 ? address("fit", { run }) : address("solve", { comparison: key });
  return {
    ...comparison,
    link: link(comparison.id, id),
    note: file,
    content: [lines, runs.length > lines.length && hint(`and ${runs.length - lines.length} more`)],
    isOpen: isOpen(comparison),
    async again() {
      const requests = (await get(`/comparisons/${comparison.id}`)).runs.map((run) => run.request);
      const posted = await post("/comparisons", { runs: requests });
      return link(posted.id, posted.runs[0].id);
    },
  };
}

/**
 * @param {string} label @param {"/benchmarks" | "/basins" | "/experiments"} path @param {string} parts
 * @param {(id: string) => string} link @param {(id: string) => Promise<Batch>} again @returns {Kind}
 */
const batches = (label, path, parts, link, again) => ({
  label,
  path,
  columns: ["Name", "State"],
  list: async (query) =>
    entries(await get(path, query), (batch) => ({
      ...batch,
      name: namesIn(batch.name),
      link: link(batch.id),
      content: [badge(batch.state), ` ${number(batch.finished)} of ${number(batch.total)} ${parts}`],
      isOpen: isOpen(batch),
      again: async () => link((await again(batch.id)).id),
    })),
});

/** @param {Api.DatasetBrief} dataset @returns {Entry} */
function datasetEntry({ id, name, created, rows, columns, uses, used_by }) {
  const users = listed([...new Set(used_by.map((user) => `“${user.name}”`))].slice(0, 3));
  return {
    id,
    name: name ?? "Pasted data",
    created,
    link: address("fit", { dataset: id }),
    note: columns.slice(0, 8).join(", ") + (columns.length > 8 ? ", …" : ""),
    content: `${number(rows)} rows, ${uses ? `used ${uses === 1 ? "once" : `${number(uses)} times`}` : "unused"}`,
    loss: uses ? `What uses it, such as ${users}, can then no longer be drawn or rerun.` : "",
  };
}

/** @type {Record<string, Kind>} */
const KINDS = {
  runs: {
    label: "Runs",
    path: "/comparisons",
    columns: ["Problem", "Methods"],
    list: async (query) => entries(await get("/comparisons", query), comparisonEntry),
  },
  benchmarks: batches(
    "Benchmarks",
    "/benchmarks",
    "runs",
    (id) => address(`compare/${id}`),
    async (id) => post("/benchmarks", (await get(`/benchmarks/${id}`)).request),
  ),
  basins: batches(
    "Basins",
    "/basins",
    "tiles",
    (id) => address("solve", { view: "basins", basin: id }),
    async (id) => post("/basins", (await get(`/basins/${id}`)).request),
  ),
  experiments: batches(
    "Papers",
    "/experiments",
    "runs",
    (id) => address("papers", { rerun: id }),
    async (id) => {
      const { paper, experiment } = (await get(`/experiments/${id}`)).request;
      return post(`/papers/${paper}/experiments/${experiment}`);
    },
  ),
  datasets: {
    label: "Data",
    path: "/datasets",
    columns: ["File", "Size"],
    list: async (query) => entries(await get("/datasets", query), datasetEntry),
  },
};

/** @param {Entry} entry @param {string} path @param {() => unknown} changed */
function row({ name, link, note, content, created, isOpen, again, loss = "Its results go with it." }, path, changed) {
  const act = (/** @type {string} */ label, /** @type {() => Promise<unknown>} */ action) =>
    quietButton(label, action, `${label} ${name}`);
  const isSure = () => confirm(`Delete “${name}”? ${loss}`);
  const actions = [
    isOpen && act("Cancel", () => post(`${path}/cancel`).then(changed)),
    !isOpen && again && act("Rerun", async () => location.assign(await again())),
    act("Delete", async () => isSure() && remove(again ? path : `${path}?force=true`).then(changed)),
  ];
  const onclick = () => forget(tabOf(link)); // The tab may hold this very entry, half edited.
  return [box("wrap", h("a", { href: link, onclick }, name), note && hint(note)), content, moment(created), actions];
}

/** @param {HTMLElement} root @param {Route} route */
export async function historyPage(root, { query, signal }) {
  let kind = Object.keys(KINDS).find((name) => name === query.get("kind")) ?? "runs";
  let offset = Math.max(Number(query.get("offset")) || 0, 0);
  let turn = 0;
  const list = box("card stack");
  const search = textInput(query.get("search"), "Search by problem, method or file", {
    type: "search",
    "aria-label": "Search",
    oninput: afterPause(() => load(0)),
  });
  const labels = Object.fromEntries(Object.entries(KINDS).map(([name, { label }]) => [name, label]));
  const kinds = choice("Kind", labels, (chosen) => {
    kind = chosen;
    load(0);
  });

  /** @param {number} from @returns {Promise<unknown>} */
  async function load(from) {
    const [mine, { path, columns }] = [++turn, KINDS[kind]];
    const { items, total } = await KINDS[kind].list({ search: search.value, offset: from, limit: PAGE });
    if (mine !== turn || signal.aborted) return;
    if (from && !items.length) return load(Math.max(total - PAGE, 0));
    offset = from;
    remember(address("history", { kind, search: search.value, offset: offset || undefined }));
    if (items.some((entry) => entry.isOpen))
      setTimeout(() => mine === turn && root.isConnected && load(offset), REFRESH_MILLISECONDS);
    if (!total) return fill(list, hint(search.value ? "Nothing matches." : "Nothing here yet."));
    const pager = box(
      "row",
      hint(`${number(offset + 1)}–${number(offset + items.length)} of ${number(total)}`),
      button("Newer", () => load(Math.max(offset - PAGE, 0)), { class: "compact end", disabled: !offset }),
      button("Older", () => load(offset + PAGE), { class: "compact", disabled: offset + PAGE >= total }),
    );
    const rows = items.map((entry) => row(entry, `${path}/${entry.id}`, () => load(offset)));
    return fill(
      list,
      table("Stored jobs", [...columns, "When", "Actions"], rows, { classes: "stored", words: [1, 2] }),
      pager,
    );
  }

  kinds.set(kind);
  fill(
    root,
    box("stack loose reading", box("row", h("h1", { class: "grow" }, "History"), kinds.element), search, list),
  );
  root.addEventListener("return", () => load(offset));
  await load(offset);
}
