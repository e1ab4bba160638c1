// Uploading or pasting data, and seeing how it was read.

import { queryString, upload } from "../../lib/api.js";
import { box, card, h, hint } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import {
  afterPause,
  clearErrors,
  field,
  fold,
  group,
  select,
  showError,
  textArea,
  textInput,
} from "../../parts/fields.js";
import { table } from "../../parts/tables.js";

/** @param {(dataset: Dataset) => unknown} loaded */
export function dataFields(loaded) {
  /** @type {Blob | string} */
  let content = "";
  const file = h("input", { type: "file", onchange: () => read(file.files?.[0] ?? "") });
  const pasted = textArea("", "t  y\n0  5.1\n1  2.9");
  const dialect = {
    decimal: select({ "": "Detect", ".": "Point", ",": "Comma" }),
    separator: select({ "": "Detect", ",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces" }),
    encoding: textInput("", "Detect"),
    sheet: textInput("", "First with data"),
  };
  const overrides = Object.entries(dialect).map(([name, input]) =>
    field(name[0].toUpperCase() + name.slice(1), input, name),
  );
  const problem = h("div", { class: "error small", role: "alert" });
  const element = group(
    "Data",
    field("File: CSV, TSV, text or xlsx", file),
    field("Or paste", pasted),
    fold("How to read it", box("fields", overrides)),
    problem,
  );
  pasted.addEventListener(
    "input",
    afterPause(() => read(pasted.value), 400),
  );
  for (const input of Object.values(dialect)) input.addEventListener("change", () => read(content));

  /** @param {Blob | string} given */
  async function read(given) {
    content = given;
    clearErrors(element);
    if (!given) return;
    try {
      const options = Object.fromEntries(Object.entries(dialect).map(([name, input]) => [name, input.value]));
      const dataset = await upload(`/datasets${queryString(options)}`, given);
      if (content === given) loaded(dataset);
    } catch (error) {
      if (content === given) showError(element, error);
    }
  }
  return element;
}

/** @param {Dataset} dataset */
export function previewCard({ columns, rows, preview, notes, faults }) {
  const cells = preview.map((row, i) => [
    i + 1,
    ...row.map((cell) => (typeof cell === "number" ? number(cell, 12) : h("span", { class: "bad" }, cell ?? "empty"))),
  ]);
  return card(
    "Data",
    hint(`${number(rows)} rows`, rows > preview.length && `, of which the first ${preview.length}`),
    hint(notes.join(" ")),
    Object.values(faults).map((fault) => h("p", { class: "doubt small" }, fault)),
    table("The first rows of the data", ["Row", ...columns], cells),
  );
}
