// Uploading or pasting data, seeing how it was read, and overruling that.

import { Refusal, upload } from "../../lib/api.js";
import { box, card, fill, h, hint, quietButton } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { clearErrors, field, fold, group, select, showError, textArea, textInput } from "../../parts/fields.js";
import { table } from "../../parts/tables.js";
import { answerButtons, fileRows, tableTools } from "./rows.js";

const PAUSE = 400;
const LISTS = ["skip", "keep", "missing"];
// These count in one table of one sheet, so they lapse when that changes.
const OF_A_TABLE = ["header", "skip", "keep"];
/** @type {Record<string, string[]>} */
const LAPSING = {
  sheet: [...OF_A_TABLE, "table", "transpose"],
  transpose: [...OF_A_TABLE, "table"],
  table: ["header"],
};

function optionInputs() {
  return {
    decimal: select({ "": "Detect", ".": "Point", ",": "Comma" }),
    separator: select({ "": "Detect", ",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Pipe" }),
    encoding: textInput("", "Detect"),
    sheet: textInput("", "First with data"),
    table: textInput("", "Detect"),
    header: textInput("", "Row; 0 for none"),
    skip: textInput("", "Rows, as 3,7-9"),
    keep: textInput("", "Rows, as 3,7-9"),
    transpose: select({ "": "Detect", true: "Yes", false: "No" }),
    dates: select({ "": "Detect", dmy: "Day first", mdy: "Month first", ymd: "Year first" }),
    clock: select({ "": "Detect", "h:m": "Hours:minutes", "m:s": "Minutes:seconds" }),
    missing: textInput("", "As -999,bdl"),
  };
}

/** The list "3,7-9" without one row. @param {string} listing @param {number} row */
function without(listing, row) {
  const rest = listing.split(",").flatMap((part) => {
    const [first, last = first] = part.split(/[-–]/).map((end) => (end.trim() ? Number(end) : Infinity));
    if (!(first <= row && row <= last)) return part.trim();
    const span = (/** @type {number} */ from, /** @type {number} */ to) =>
      from > to ? "" : from === to ? `${from}` : `${from}-${to === Infinity ? "" : to}`;
    return [span(first, row - 1), span(row + 1, last)];
  });
  return rest.filter(Boolean).join(",");
}

export class DataPane {
  /** @type {Blob | string} */
  #content = "";
  /** @type {Record<string, HTMLInputElement | HTMLSelectElement>} */
  #options = optionInputs();
  #file = h("input", { type: "file", onchange: () => this.#choose() });
  #pasted = textArea("", "t  y\n0  5.1\n1  2.9");
  /** @type {Promise<unknown>} */
  #reading = Promise.resolve();
  #timer = 0;
  #turn = 0;
  #isUsable = false;
  #loaded;
  #dropped;
  element = box("stack");
  fields = group(
    "Data",
    field("File: CSV, text or workbook", this.#file),
    field("Or paste", this.#pasted),
    fold(
      "How to read it",
      box(
        "fields",
        Object.entries(this.#options).map(([name, input]) => field(name[0].toUpperCase() + name.slice(1), input, name)),
      ),
    ),
    h("div", { class: "error small", role: "alert" }),
  );

  /** @param {(dataset: Dataset) => unknown} loaded @param {() => unknown} dropped Called when there is no data to fit. */
  constructor(loaded, dropped) {
    this.#loaded = loaded;
    this.#dropped = dropped;
    this.#pasted.addEventListener("input", () => {
      this.#file.value = "";
      this.#replace(this.#pasted.value);
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#read(), PAUSE);
    });
    for (const input of Object.values(this.#options))
      input.addEventListener("change", () => this.#content && this.#read());
  }

  /** Empty for pasted text. */
  get fileName() {
    return this.#content instanceof File ? this.#content.name : "";
  }

  /** Waits for what was last given to be read, and refuses if it could not be. @returns {Promise<void>} */
  async ready() {
    if (this.#timer) this.#read();
    const reading = this.#reading;
    await reading;
    if (reading !== this.#reading) await this.ready();
    if (!this.#isUsable) throw new Refusal({ detail: "There is no data to fit. Give data that can be read." });
  }

  /** @param {Dataset} dataset */
  show({ columns, rows, preview, notes, faults, gaps = {}, times = {}, doubts = [], reading }) {
    this.#isUsable = true;
    const cells = preview.map((row, i) => [
      i + 1,
      ...row.map((cell, j) => {
        if (typeof cell === "number") return number(cell, 12);
        const isFault = Object.hasOwn(faults, columns[j]) && preview.some((other) => typeof other[j] === "number");
        const isPlain = cell && (Object.hasOwn(times, columns[j]) || !Object.hasOwn(gaps, columns[j]));
        return h("span", { class: isFault ? "bad" : isPlain ? null : "muted" }, cell ?? "empty");
      }),
    ]);
    const asked = new Set(doubts.map(({ text }) => text));
    const isText = (/** @type {string} */ name) =>
      preview.every((row) => typeof row[columns.indexOf(name)] !== "number");
    const unusable = Object.keys(faults).filter((name) => !asked.has(faults[name]));
    const labels = unusable.filter(isText);
    const missing = Object.entries(gaps).map(([name, count]) => `${number(count)} in ${name}`);
    this.#draw(
      reading,
      doubts.map(({ text, answers }) => this.#question(text, "doubt", answers)),
      h("h3", {}, "As read"),
      hint(`${number(rows)} rows`, rows > preview.length && `, of which the first ${preview.length}`),
      table("The first rows of the data", ["", ...columns], cells),
      unusable.filter((name) => !isText(name)).map((name) => h("p", { class: "doubt small" }, faults[name])),
      labels.length > 0 && hint(`Not numbers, so usable only as labels: ${labels.join(", ")}.`),
      missing.length > 0 && hint(`Missing values: ${missing.join(", ")}. A fit leaves out those rows.`),
      hint(notes.join(" ")),
    );
  }

  /** @param {Reading | null | undefined} reading @param {Child} questions @param {Child[]} rest */
  #draw(reading, questions, ...rest) {
    const change = this.#content ? (/** @type {Changes} */ changes) => this.#change(changes) : null;
    const isOverruled = change && Object.values(this.#options).some((input) => input.value);
    const focused = this.element.querySelector(":focus")?.getAttribute("data-place");
    const scrolled = this.element.querySelector(".file-rows")?.parentElement?.scrollTop ?? 0;
    fill(
      this.element,
      card(
        "Data",
        [reading && change && tableTools(reading, change), isOverruled && quietButton("Reset", () => this.#reset())],
        questions,
        reading?.rows.length ? fileRows(reading, change) : null,
        rest,
      ),
    );
    this.element.querySelector(".file-rows")?.parentElement?.scrollTo({ top: scrolled });
    const again = focused && this.element.querySelector(`[data-place="${focused}"]`);
    if (again instanceof HTMLElement) again.focus({ preventScroll: true });
  }

  /** @param {string} text @param {string} tone @param {Answer[]} answers */
  #question(text, tone, answers) {
    const buttons = this.#content ? answerButtons(answers, (changes) => this.#change(changes)) : [];
    return box(`question ${tone}`, h("p", {}, text), buttons.length > 0 && box("row", buttons));
  }

  /** Lists grow, and a row is either left out or kept. @param {Changes} changes */
  #change({ release, ...changes }) {
    const options = this.#options;
    const freed = String(release ?? changes.skip ?? changes.keep ?? changes.header ?? "").split(",");
    for (const name of ["skip", "keep"]) options[name].value = freed.map(Number).reduce(without, options[name].value);
    for (const [name, value] of Object.entries(changes)) {
      for (const lapsed of LAPSING[name] ?? []) options[lapsed].value = "";
      options[name].value = [LISTS.includes(name) ? options[name].value : "", String(value)].filter(Boolean).join(",");
    }
    this.#read();
  }

  #reset() {
    for (const input of Object.values(this.#options)) input.value = "";
    this.#read();
  }

  #choose() {
    this.#pasted.value = "";
    this.#replace(this.#file.files?.[0] ?? "");
    this.#read();
  }

  /** Choices that a click made about other content must not shape this one. @param {Blob | string} content */
  #replace(content) {
    if (this.#content) for (const name of ["sheet", ...LAPSING.sheet, "dates", "clock"]) this.#options[name].value = "";
    this.#content = content;
    this.#turn++;
  }

  #read() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.#reading = this.#upload(++this.#turn);
  }

  /** @param {number} turn */
  async #upload(turn) {
    clearErrors(this.fields);
    this.#isUsable = false;
    if (!this.#content) {
      fill(this.element);
      return this.#dropped();
    }
    const options = Object.fromEntries(Object.entries(this.#options).map(([name, input]) => [name, input.value]));
    const name = this.fileName.slice(0, 200);
    const reply = await upload("/datasets", this.#content, { ...options, name }).catch((error) => error);
    if (turn !== this.#turn) return;
    if (!(reply instanceof Error)) return this.#loaded(reply);
    this.#dropped();
    const reading = reply instanceof Refusal ? reply.reading : null;
    this.#draw(reading, this.#question(reply.message, "bad", reading?.answers ?? []));
    showError(this.fields, reply);
  }
}
