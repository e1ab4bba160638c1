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

// A method that wears each of the figures' colours, in their palette's order.
const WEARERS = "bfgs sd-armijo newton cg-fr trust-region bb1 auto l-bfgs levenberg-marquardt".split(" ");

export const catalogue = {
  /** @type {Method[]} */ methods: [],
  /** @type {ProblemEntry[]} */ problems: [],
  /** @type {Paper[]} */ papers: [],
};

export async function loadCatalogue() {
  if (catalogue.methods.length) return;
  const [methods, problems, papers] = await Promise.all([get("/methods"), get("/problems"), get("/papers")]);
  Object.assign(catalogue, { methods, problems, papers });
  const rank = (/** @type {Method} */ { family }) =>
    FAMILIES.includes(family) ? FAMILIES.indexOf(family) : FAMILIES.length;
  catalogue.methods.sort((a, b) => rank(a) - rank(b));
}

/** @param {string} id */
export const findMethod = (id) => catalogue.methods.find((method) => method.id === id);

/** Whether a method searches a whole region, which must then be finite. @param {string} id */
export const needsBox = (id) => Boolean(findMethod(id)?.needs.includes("box"));

/** A label such as "bfgs (armijo)" with the method's name for its id. Any other label stays. @param {string} label */
export const named = (label) => label.replace(/^[\w-]+(?=$| \()/, (id) => findMethod(id)?.name ?? id);

/** A title such as "bfgs, cg-fr on mgh" with the methods' names. @param {string} title */
export const namesIn = (title) => title.replace(/^.*?(?= on )/, (labels) => labels.split(", ").map(named).join(", "));

/** The figure with methods' names in its legend. A trace keeps its label as `key`. @param {Figure} figure @returns {Figure} */
export const withNames = ({ data, layout }) => ({
  data: data.map((trace) => (trace.name ? { key: trace.name, ...trace, name: named(trace.name) } : trace)),
  layout,
});

/** As in the figures: each method's own colour, or a spare one if an earlier method wears it. @param {string[]} ids */
export function colours(ids) {
  const own = ids.map((id) => findMethod(id)?.colours);
  const worn = own.map((colour) => colour?.light);
  const spare = WEARERS.map((id) => findMethod(id)?.colours).filter((colour) => !worn.includes(colour?.light));
  return own.map((colour, i) => (worn.indexOf(colour?.light) < i && spare.shift()) || colour);
}

/** One for each of the methods that are drawn together. @param {string[]} ids */
export const swatches = (ids) =>
  colours(ids).map((colour) =>
    h("span", { class: "swatch", style: colour && `background: light-dark(${colour.light}, ${colour.dark})` }),
  );

/** @param {string} id */
export const swatch = (id) => swatches([id])[0];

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
