// A list of chosen methods, each with the options that its schema describes.

import { Refusal } from "../lib/api.js";
import { findMethod, needsBox, swatch, swatches } from "../lib/catalogue.js";
import { box, fill, h, hint, quietButton } from "../lib/dom.js";
import { announceEdit, field, group, select, textInput, toNumber } from "./fields.js";
import { methodSearch } from "./method-search.js";
import { sliderField } from "./slider.js";

const INSIDE = 1e-3; // How far a slider keeps from a limit that the option may not reach.

/** For a method chosen more than once, the options that tell each from the others. @param {ChosenMethod[]} methods */
export const variantsOf = (methods) =>
  methods.map(({ id, options = {} }) =>
    Object.entries(options)
      .filter(([name, value]) => methods.some((other) => other.id === id && other.options?.[name] !== value))
      .map(([name, value]) => (name === "line_search" ? value : `${name}=${value}`))
      .join(", "),
  );

/** @param {Json} schema */
const isNumeric = (schema) => schema.type === "number" || schema.type === "integer";

/** A blank input leaves the option to the method, or to the protocol. @param {string} name @param {Json} schema @param {Json} value */
function optionField(name, schema, value) {
  const [label, attributes] = [name.replaceAll("_", " "), { title: schema.description }];
  /** @type {string[] | null} */
  const values = schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);
  if (values) {
    const choices = [["", `${schema.default} (default)`], ...values.map((one) => [one, one])];
    const input = select(choices, String(value ?? ""), attributes);
    return { input, element: field(label, input) };
  }
  const input = textInput(value, schema.default, attributes);
  if (!isNumeric(schema)) return { input, element: field(label, input) };
  const { minimum, maximum, exclusiveMinimum: above, exclusiveMaximum: below, default: usual } = schema;
  const least = minimum ?? (above === undefined ? undefined : above + INSIDE * Math.min(usual - above, 1) ** 2);
  const most = maximum ?? (below === undefined ? undefined : below - INSIDE);
  return { input, element: sliderField(label, input, "", { usual, least, most, isWhole: schema.type === "integer" }) };
}

/** @param {ChosenMethod} chosen @param {() => void} drop */
function methodRow({ id, options = {} }, drop) {
  const method = findMethod(id);
  const name = method?.name ?? id;
  const fields = Object.entries(method?.options.properties ?? {})
    .sort(([a], [b]) => Number(b === "line_search") - Number(a === "line_search"))
    .map(([option, schema]) => ({ option, schema, ...optionField(option, schema, options[option]) }));
  const about = hint(method?.reference.idea, " ", h("a", { href: `#/learn/${id}` }, "More"));
  const title = h("summary");
  const inputs = fields.map((one) => one.element);
  const element = box(
    "chosen",
    h("details", {}, title, box("stack", box("fields", inputs), about)),
    quietButton("✕", drop, `Remove ${name}`),
    h("div", { class: "error small", role: "alert" }),
  );

  /** @param {(text: string, path: string) => Json} asNumber @returns {ChosenMethod} */
  function read(asNumber) {
    const given = fields.flatMap(({ option, schema, input: { value }, element: { dataset } }) => {
      dataset.field = `${element.dataset.field}.options.${option}`;
      if (!value.trim()) return [];
      if (isNumeric(schema)) return [[option, asNumber(value, dataset.field)]];
      return [[option, schema.type === "boolean" ? value === "true" : value]];
    });
    return given.length ? { id, options: Object.fromEntries(given) } : { id };
  }

  /** @param {Child} mark @param {string} detail */
  const label = (mark, detail) => fill(title, mark, name, detail && h("span", { class: "muted small" }, ` ${detail}`));
  const unfold = () => element.querySelector("details")?.toggleAttribute("open", true);
  return { id, element, read, label, unfold };
}

/** @param {() => unknown} [findBox] Called when a method is chosen that waits for bounds. */
export function methodPicker(findBox) {
  /** @type {ReturnType<typeof methodRow>[]} */
  let rows = [];
  /** The methods that can take the problem, if it is known. @type {string[] | undefined} */
  let suited;
  /** What the problem's region has. @type {Method["handles"]} */
  let parts = [];
  const suits = (/** @type {string} */ id) => suited?.includes(id) ?? true;
  const list = h("div", { class: "stack", oninput: relabel });
  const lacksBox = (/** @type {string} */ id) => needsBox(id) && suited?.some(needsBox) === false;
  const search = methodSearch(choose, (id) => suits(id) || lacksBox(id));

  /** @param {string} id */
  function excuse(id) {
    const missing = parts.find((part) => !findMethod(id)?.handles.includes(part));
    return missing ? `takes no ${missing}` : lacksBox(id) ? "needs bounds" : "does not suit";
  }

  /** @param {string} id */
  function choose(id) {
    if (lacksBox(id)) findBox?.();
    announceEdit(add({ id }).element);
  }

  /** Numbers the methods that take part as a request will, and gives each its colour. */
  function relabel() {
    const playing = rows.filter(({ id }) => suits(id));
    for (const row of rows) {
      row.element.dataset.field = `methods.${playing.indexOf(row)}`;
      row.element.classList.toggle("idle", !suits(row.id));
      if (!suits(row.id)) row.label(swatch(""), excuse(row.id));
    }
    const marks = swatches(playing.map(({ id }) => id));
    const variants = variantsOf(playing.map((row) => row.read((text) => text)));
    for (const [i, row] of playing.entries()) row.label(marks[i], variants[i]);
  }

  /** @param {ChosenMethod} chosen */
  function add(chosen) {
    const row = methodRow(chosen, () => {
      rows = rows.filter((other) => other !== row);
      row.element.remove();
      search.focus();
      announceEdit(list);
    });
    rows.push(row);
    list.append(row.element);
    relabel();
    return row;
  }

  return {
    element: group("Methods", list, search.element),
    /** Those that can take the problem. */
    read() {
      const playing = rows.filter(({ id }) => suits(id));
      if (!playing.length) throw new Refusal({ field: "methods", detail: "Add at least one method." });
      return playing.map((row) => row.read(toNumber));
    },
    /** @param {string} id */
    include(id) {
      if (!rows.some((row) => row.id === id)) add({ id });
    },
    /** The others sit out until they suit again. If that is all of them, auto steps in. @param {string[]} ids */
    restrict(ids, region = /** @type {Method["handles"]} */ ([])) {
      [suited, parts] = [ids, region];
      if (rows.length && !rows.some(({ id }) => suits(id))) this.include("auto");
      relabel();
    },
    /** @param {ChosenMethod[]} methods */
    write(methods) {
      rows = [];
      list.replaceChildren();
      methods.forEach(add);
    },
    /** Shows the sliders of the last method that has a number set. */
    showSliders() {
      const isTuned = (/** @type {unknown} */ value) => typeof value === "number";
      rows.findLast((row) => Object.values(row.read(Number).options ?? {}).some(isTuned))?.unfold();
    },
  };
}
