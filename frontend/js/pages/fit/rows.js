// The file's own rows, what each was taken for, and the buttons that say otherwise.

import { button, h, hint, scroller } from "../../lib/dom.js";
import { select } from "../../parts/fields.js";

/** @typedef {(changes: Changes) => unknown} Change */

const PROSE = ["title", "comment", "footer"];

/** @param {Answer[]} answers @param {Change} change */
export const answerButtons = (answers, change) =>
  answers.map(({ label, options }) => button(label, () => change(options)));

/** Another sheet, another table, or the same one turned. @param {Reading} reading @param {Change} change */
export function tableTools({ sheet, sheets, table, tables, transposed }, change) {
  /** @param {string} name @param {string} label @param {string[][]} choices @param {string | null} chosen */
  const picker = (name, label, choices, chosen) =>
    choices.length > 1 &&
    select(choices, chosen, {
      class: "picker",
      "aria-label": label,
      "data-place": name,
      onchange: (/** @type {Json} */ { target }) => change({ [name]: target.value }),
    });
  const numbered = tables.map((words, i) => [String(i + 1), `Table ${i + 1}: ${words}`]);
  const named = sheets.map((name) => [name, name]);
  return [
    picker("sheet", "Sheet to read", named, sheet ?? null),
    picker("table", "Table to read", numbered, String(table)),
    button("Swap rows and columns", () => change({ transpose: !transposed }), {
      class: "quiet",
      "data-place": "transpose",
    }),
  ];
}

/** @param {FileRow} row @param {string} noun @param {Change} change */
function rowButtons({ number, role, cells }, noun, change) {
  /** @param {string} place @param {string} label @param {string} name @param {Changes} changes */
  const action = (place, label, name, changes) =>
    button(label, () => change(changes), { class: "quiet", "aria-label": name, "data-place": `${place}-${number}` });
  const it = `${noun} ${number}`;
  if (role === "left out") return action("use", "Put back", `Put back ${it}`, { release: number });
  if (!cells.length || role === "empty") return null;
  if (role === "header") return action("header", "No header", `No header in ${it}`, { header: 0 });
  return [
    action("header", "Header", `Header in ${it}`, { header: number }),
    role === "data" || role === "unread"
      ? action("use", "Leave out", `Leave out ${it}`, { skip: number })
      : action("use", "Use", `Use ${it}`, { keep: number }),
  ];
}

/** @param {Reading} reading @param {Change | null} change Null once the file is no longer at hand. */
export function fileRows({ rows, transposed }, change) {
  const noun = transposed ? "column" : "row";
  const width = Math.max(1, ...rows.map(({ cells }) => cells.length));
  const body = rows.map((row, i) => {
    const { number, role, cells } = row;
    const isLine = cells.length === 1 && PROSE.includes(role);
    return h(
      "tr",
      { "data-role": role, class: i && number > rows[i - 1].number + 1 ? "after-gap" : null },
      h("th", { scope: "row" }, number),
      h("td", { class: "text role" }, role === "unread" ? "" : role),
      change && h("td", { class: "text" }, rowButtons(row, noun, change)),
      isLine
        ? h("td", { class: "text cell", colspan: width }, cells)
        : Array.from({ length: width }, (_, j) => h("td", { class: "cell" }, cells[j])),
    );
  });
  const head = h(
    "tr",
    {},
    h("th", { scope: "col" }, transposed ? "Column" : "Row"),
    h("th", { scope: "col", class: "text" }, "Taken for"),
    change && h("th", { scope: "col", class: "text" }, "Change"),
    h("th", { scope: "colgroup", class: "text cell", colspan: width }, "In the file"),
  );
  return [
    scroller("The file's rows", h("table", { class: "file-rows" }, h("thead", {}, head), h("tbody", {}, body)), "tall"),
    !change && hint("To read it another way, give the file again."),
  ];
}
