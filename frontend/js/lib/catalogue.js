// The lists that do not change while the server runs.

import { get } from "./api.js";
import { h } from "./dom.js";

// The families most often wanted, which are listed first.
const FAMILIES = [
  "Automatic",
  "Plug-ins",
  "Quasi-Newton",
  "Newton",
  "Trust region",
  "Least squares",
  "Steepest descent",
  "Conjugate gradients",
];

export const catalogue = {
  /** @type {Method[]} */ methods: [],
  /** @type {ProblemEntry[]} */ problems: [],
  /** @type {Paper[]} */ papers: [],
};

export async function loadCatalogue() {
  if (catalogue.methods.length) return;
  const [methods, problems, papers] = await Promise.all(["/methods", "/problems", "/papers"].map((path) => get(path)));
  Object.assign(catalogue, { methods, problems, papers });
  const rank = (/** @type {Method} */ { family }) =>
    FAMILIES.includes(family) ? FAMILIES.indexOf(family) : FAMILIES.length;
  catalogue.methods.sort((a, b) => rank(a) - rank(b));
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
