// History: find, reopen, rerun and delete.

import { get, isOpen, post, remove } from "../lib/api.js";
import { swatch } from "../lib/catalogue.js";
import { box, button, fill, h, hint, quietButton } from "../lib/dom.js";
import { badge, moment, number } from "../lib/format.js";
import { address, remember, runAddress } from "../lib/place.js";
import { afterPause, choice, textInput } from "../parts/fields.js";
import { table } from "../parts/tables.js";

const PAGE = 25;
const BATCH_COLUMNS = ["Name", "State", "Runs finished"];

/** @param {Batch} batch */
const batchCells = (batch) => [badge(batch.state), `${number(batch.finished)} of ${number(batch.total)}`];

/** @type {Record<string, {columns: string[], cells: (job: Json) => Child[], link: (id: string) => string, again: (request: Json) => Promise<Json>}>} */
const KINDS = {
  runs: {
    columns: ["Problem", "Method", "Stopped", "Verdict", "f", "Iterations"],
    cells: (/** @type {RunBrief} */ { method, state, summary }) => [
      [swatch(method), method],
      badge(summary?.status ?? state),
      summary?.verdict ?? "–",
      number(summary?.f),
      number(summary?.iterations),
    ],
    link: runAddress,
    again: (request) => post("/runs", request),
  },
  benchmarks: {
    columns: BATCH_COLUMNS,
    cells: batchCells,
    link: (id) => address(`compare/${id}`),
    again: (request) => post("/benchmarks", request),
  },
  basins: {
    columns: ["Name", "State", "Tiles finished"],
    cells: batchCells,
    link: (id) => address("solve", { view: "basins", basin: id }),
    again: (request) => post("/basins", request),
  },
  experiments: {
    columns: BATCH_COLUMNS,
    cells: batchCells,
    link: (id) => address("papers", { rerun: id }),
    again: ({ paper, experiment }) => post(`/papers/${paper}/experiments/${experiment}`),
  },
};

/** @param {HTMLElement} root @param {Route} route */
export async function historyPage(root, { query, signal }) {
  let kind = Object.keys(KINDS).find((name) => name === query.get("kind")) ?? "runs";
  let offset = Math.max(Number(query.get("offset")) || 0, 0);
  let turn = 0;
  const list = box("card stack");
  const search = textInput(query.get("search"), "Search by problem or method", {
    type: "search",
    "aria-label": "Search",
    oninput: afterPause(() => load(0)),
  });
  const kinds = choice(
    "Kind",
    { runs: "Runs", benchmarks: "Benchmarks", basins: "Basins", experiments: "Papers" },
    (chosen) => {
      kind = chosen;
      load(0);
    },
  );

  /** @param {RunBrief | Batch} job */
  function row(job) {
    const { link, cells, again } = KINDS[kind];
    const path = `/${kind}/${job.id}`;
    const act = (/** @type {string} */ label, /** @type {() => Promise<unknown>} */ action) =>
      quietButton(label, action, `${label} ${job.name}`);
    const actions = [
      isOpen(job)
        ? act("Cancel", () => post(`${path}/cancel`).then(() => load(offset)))
        : act("Rerun", async () => location.assign(link((await again((await get(path)).request)).id))),
      act(
        "Delete",
        async () => confirm(`Delete “${job.name}” and its results?`) && remove(path).then(() => load(offset)),
      ),
    ];
    return [box("wrap", h("a", { href: link(job.id) }, job.name)), ...cells(job), moment(job.created), actions];
  }

  /** @param {number} from @returns {Promise<unknown>} */
  async function load(from) {
    const mine = ++turn;
    const { items, total } = await get(`/${kind}`, { search: search.value, offset: from, limit: PAGE });
    if (mine !== turn || signal.aborted) return;
    if (from && !items.length) return load(Math.max(total - PAGE, 0));
    offset = from;
    remember(address("history", { kind, search: search.value, offset: offset || undefined }));
    if (items.some(isOpen)) setTimeout(() => mine === turn && !signal.aborted && load(offset), 2000);
    if (!total) return fill(list, hint(search.value ? "Nothing matches." : "Nothing here yet."));
    const pager = box(
      "row",
      hint(`${number(offset + 1)}–${number(offset + items.length)} of ${number(total)}`),
      button("Newer", () => load(Math.max(offset - PAGE, 0)), { class: "compact end", disabled: !offset }),
      button("Older", () => load(offset + PAGE), { class: "compact", disabled: offset + PAGE >= total }),
    );
    const columns = [...KINDS[kind].columns, "When", "Actions"];
    return fill(
      list,
      table("Stored jobs", columns, items.map(row), { classes: "stored", words: kind === "runs" ? [1, 2, 3] : [1] }),
      pager,
    );
  }

  kinds.set(kind);
  fill(
    root,
    box("stack loose reading", box("row", h("h1", { class: "grow" }, "History"), kinds.element), search, list),
  );
  await load(offset);
}
