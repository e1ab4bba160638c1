// Learn: the lessons, and a reference entry for every method.

import { catalogue, swatch } from "../lib/catalogue.js";
import { box, factList, fill, h, hint } from "../lib/dom.js";
import { address } from "../lib/place.js";
import { field, fold, textInput } from "../parts/fields.js";
import { table } from "../parts/tables.js";
import { LESSONS } from "./lessons.js";

/** @param {Method} method */
function entry({ id, name, reference, options }) {
  const rows = Object.entries(options.properties).map(([option, schema]) => [
    h("code", {}, option),
    String(schema.default),
    box("wrap", schema.description, schema.enum && hint(schema.enum.join(", "))),
  ]);
  return h(
    "article",
    { class: "stack", id: `method-${id}` },
    h("h3", {}, swatch(id), h("a", { href: `#/learn/${id}` }, name), " ", h("code", { class: "muted" }, id)),
    h("p", {}, reference.idea),
    factList(
      { Update: reference.update, Cost: reference.cost, Fails: reference.fails, Source: reference.source },
      "entry",
    ),
    rows.length > 0 &&
      fold("Options", table(`Options of ${name}`, ["Option", "Default", "Meaning"], rows, { words: [1, 2] })),
  );
}

/** @param {HTMLElement} root @param {Route} route */
export async function learnPage(root, { path }) {
  const reference = box("stack loose");
  const search = textInput("", "such as saddle, or conjugate", { oninput: list });

  function list() {
    const words = search.value.toLowerCase();
    const found = catalogue.methods.filter(({ id, name, family, reference }) =>
      [id, name, family, ...Object.values(reference)].join(" ").toLowerCase().includes(words),
    );
    const families = [...Map.groupBy(found, (method) => method.family)];
    const cards = families.map(([family, members]) =>
      h("section", { class: "card stack" }, h("h2", {}, family), box("stack ruled", members.map(entry))),
    );
    fill(reference, cards.length ? cards : hint("No method matches."));
  }

  const lessons = LESSONS.map(({ id, title, text }) =>
    h(
      "a",
      { class: "card stack", href: address("solve", { lesson: id }) },
      h("h2", {}, title),
      hint(`${text.split(". ")[0]}.`),
    ),
  );
  const notation = hint(
    "x is the point, g the gradient and H the Hessian; ₊ marks the next value and ₋ the last. s and y are the latest changes in x and g.",
  );
  fill(
    root,
    box(
      "stack loose reading",
      h("h1", {}, "Lessons"),
      box("gallery", lessons),
      h("h1", {}, "Methods"),
      notation,
      field("Find a method", search),
      reference,
    ),
  );
  list();
  if (path[0]) document.getElementById(`method-${path[0]}`)?.scrollIntoView();
}
