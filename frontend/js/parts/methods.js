// A list of chosen methods, each with the options that its schema describes.

import { Refusal } from "../lib/api.js";
import { catalogue, findMethod, optionGroups, swatch } from "../lib/catalogue.js";
import { box, h, hint, quietButton } from "../lib/dom.js";
import { field, group, select, textInput, toNumber } from "./fields.js";

/** A blank input leaves the option to the method, or to the protocol. @param {Json} schema @param {Json} value */
function optionInput(schema, value) {
  const values = schema.enum ?? (schema.type === "boolean" ? ["true", "false"] : null);
  const attributes = { title: schema.description };
  if (!values) return textInput(value, schema.default, attributes);
  return select(
    [["", `${schema.default} (default)`], ...values.map((/** @type {string} */ one) => [one, one])],
    String(value ?? ""),
    attributes,
  );
}

/** @param {ChosenMethod} chosen @param {() => void} drop */
function methodRow({ id, options = {} }, drop) {
  const method = findMethod(id);
  const schemas = Object.entries(method?.options.properties ?? {}).sort(
    ([a], [b]) => Number(b === "line_search") - Number(a === "line_search"),
  );
  const inputs = schemas.map(([name, schema]) => ({ name, schema, input: optionInput(schema, options[name]) }));
  const fields = inputs.map(({ name, input }) => field(name.replaceAll("_", " "), input, `options.${name}`));
  const about = hint(method?.reference.idea, " ", h("a", { href: `#/learn/${id}` }, "More"));
  const title = h("summary", {}, swatch(id), method?.name ?? id);
  const details = h("details", {}, title, box("stack", about, box("fields", fields)));
  const element = box(
    "chosen",
    details,
    quietButton("✕", drop, `Remove ${method?.name ?? id}`),
    h("div", { class: "error small", role: "alert" }),
  );

  /** @param {number} place @returns {ChosenMethod} */
  function read(place) {
    element.dataset.field = `methods.${place}`;
    const given = inputs.flatMap(({ name, schema, input }, i) => {
      const path = `methods.${place}.options.${name}`;
      fields[i].dataset.field = path;
      if (!input.value.trim()) return [];
      const numeric = schema.type === "number" || schema.type === "integer";
      return [
        [
          name,
          numeric ? toNumber(input.value, path) : schema.type === "boolean" ? input.value === "true" : input.value,
        ],
      ];
    });
    return given.length ? { id, options: Object.fromEntries(given) } : { id };
  }
  return { id, element, read };
}

export function methodPicker() {
  /** @type {ReturnType<typeof methodRow>[]} */
  let rows = [];
  const list = box("stack");
  const menu = h(
    "select",
    {},
    h("option", { value: "" }, "Choose…"),
    optionGroups(catalogue.methods, (method) => method.family),
  );
  menu.addEventListener("change", () => {
    if (menu.value) add({ id: menu.value });
    menu.value = "";
  });

  /** @param {ChosenMethod} chosen */
  function add(chosen) {
    const row = methodRow(chosen, () => {
      rows = rows.filter((other) => other !== row);
      row.element.remove();
      menu.focus();
    });
    rows.push(row);
    list.append(row.element);
  }

  return {
    element: group("Methods", list, field("Add a method", menu, "methods")),
    read() {
      if (!rows.length) throw new Refusal({ field: "methods", detail: "Add at least one method." });
      return rows.map((row, place) => row.read(place));
    },
    /** @param {string} id */
    include(id) {
      if (!rows.some((row) => row.id === id)) add({ id });
    },
    /** @param {ChosenMethod[]} methods */
    write(methods) {
      rows = [];
      list.replaceChildren();
      methods.forEach(add);
    },
  };
}
