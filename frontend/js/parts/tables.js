// Tables on the page, and the same tables as files.

import { call, jsonRequest } from "../lib/api.js";
import { h, quietButton, saveFile, scroller } from "../lib/dom.js";

/** @typedef {{columns: string[], rows: (string | number | null | undefined)[][]}} Sheet */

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

/** @param {string} name @param {(format: string) => Promise<Response>} request */
export const downloadButtons = (name, request) =>
  FORMATS.map(([format, label, suffix]) =>
    quietButton(
      label,
      async () => saveFile(await (await request(format)).blob(), `${name}.${suffix}`),
      `Save ${name} as ${label}`,
    ),
  );

/** @param {string} name @param {() => Sheet} sheet */
export const exportButtons = (name, sheet) =>
  downloadButtons(name, (format) => call(`/export?format=${format}`, jsonRequest(sheet())));
