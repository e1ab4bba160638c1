// The lists that do not change while the server runs.

import { get } from "./api.js";
import { h } from "./dom.js";

export const catalogue = {
  /** @type {Method[]} */ methods: [],
  /** @type {ProblemEntry[]} */ problems: [],
  /** @type {Paper[]} */ papers: [],
};

export async function loadCatalogue() {
  if (catalogue.methods.length) return;
  const [methods, problems, papers] = await Promise.all(["/methods", "/problems", "/papers"].map((path) => get(path)));
  Object.assign(catalogue, { methods, problems, papers });
  catalogue.methods.sort((a, b) => Number(b.id === "auto") - Number(a.id === "auto"));
}

/** @param {string} id */
export const findMethod = (id) => catalogue.methods.find((method) => method.id === id);

/** @param {string} id */
export function swatch(id) {
  const colours = findMethod(id)?.colours;
  return h("span", { class: "swatch", style: colours && `background: light-dark(${colours.light}, ${colours.dark})` });
}

/**
 * @template {{id: string, name: string}} Entry
 * @param {Entry[]} entries @param {(entry: Entry) => string} groupOf
 */
export const optionGroups = (entries, groupOf) =>
  [...Map.groupBy(entries, groupOf)].map(([label, members]) =>
    h(
      "optgroup",
      { label },
      members.map(({ id, name }) => h("option", { value: id }, name)),
    ),
  );
