// Tables on the page, and the same tables as files.

import { call, jsonRequest } from "../lib/api.js";
import { h, quietButton, saveFile, scroller } from "../lib/dom.js";

/** @typedef {{columns: string[], rows: (string | number | null | undefined)[][], bold?: number[][]}} Sheet */

const FORMATS = [
  ["csv", "CSV", "csv"],
  ["json", "JSON", "json"],
  ["latex", "LaTeX", "tex"],
];

/**
 * The first cell of each row is its heading.
 * @param {string} label @param {Child[]} columns @param {Child[][]} rows
 * @param {{classes?: string, tall?: boolean, words?: number[]}} [style] `words` lists the columns to align left.
 */
export function table(label, columns, rows, { classes, tall, words = [] } = {}) {
  const side = (/** @type {number} */ i) => (words.includes(i) ? "text" : null);
  const head = h(
    "tr",
    {},
    columns.map((name, i) => h(name ? "th" : "td", { scope: name ? "col" : null, class: side(i) }, name)),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      row.map((cell, i) => (i ? h("td", { class: side(i) }, cell) : h("th", { scope: "row" }, cell))),
    ),
  );
  return scroller(
    label,
    h("table", { class: classes }, h("thead", {}, head), h("tbody", {}, body)),
    tall ? "tall" : "",
  );
}

/** A table as the reader sees it, with its cells in bold. @param {Element} shown @returns {Sheet} */
function asShown(shown) {
  const [head, ...body] = [...shown.querySelectorAll("tr:not(:has(input:not(:checked)))")].map((row) => [
    ...row.children,
  ]);
  const texts = (/** @type {Element[]} */ cells) => cells.map((cell) => cell.textContent.trim());
  const isBold = (/** @type {Element} */ cell) => cell.querySelector("strong")?.textContent === cell.textContent;
  return {
    columns: texts(head),
    rows: body.map(texts),
    bold: body.flatMap((cells, row) => cells.flatMap((cell, column) => (isBold(cell) ? [[row, column]] : []))),
  };
}

/** @param {string} format @param {Sheet} sheet */
const exported = (format, sheet) => call(`/export?format=${format}`, jsonRequest(sheet));

/**
 * CSV and JSON hold the raw data. LaTeX is for a paper, so it is the table on screen, if that is given.
 * @param {string} name @param {(format: string) => Promise<Response>} request @param {Element} [shown]
 */
export const downloadButtons = (name, request, shown) =>
  FORMATS.map(([format, label, suffix]) => {
    const file = () => (shown && format === "latex" ? exported(format, asShown(shown)) : request(format));
    const save = async () => saveFile(await (await file()).blob(), `${name}.${suffix}`);
    return quietButton(label, save, `Save ${name} as ${label}`);
  });

/** @param {string} name @param {() => Sheet} sheet @param {Element} [shown] */
export const exportButtons = (name, sheet, shown) =>
  downloadButtons(name, (format) => exported(format, sheet()), shown);
