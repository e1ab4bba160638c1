// The curl and Python calls that repeat what is on screen.

import { box, button, h, hint, quietButton } from "../lib/dom.js";

/** @param {string} text */
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @param {string} path @param {Json} [body] Posted if given; null posts nothing. */
export function curl(path, body) {
  const url = quoted(`${location.origin}/api${path}`);
  if (body == null) return `curl ${body === null ? "-X POST " : ""}${url}`;
  return `curl ${url} \\\n  -H 'Content-Type: application/json' \\\n  -d ${quoted(JSON.stringify(body))}`;
}

/** @param {Json} value @returns {string} */
function literal(value) {
  if (value == null || typeof value === "boolean") return value == null ? "None" : value ? "True" : "False";
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object") return JSON.stringify(value);
  return `{${Object.entries(value)
    .map(([key, one]) => `${literal(key)}: ${literal(one)}`)
    .join(", ")}}`;
}

/** @param {string} name @param {Json[]} values @param {Record<string, Json>} keywords */
export function python(name, values, keywords) {
  const named = Object.entries(keywords).flatMap(([key, value]) => (value == null ? [] : [`${key}=${literal(value)}`]));
  return `${name}(${[...values.map(literal), ...named].join(", ")})`;
}

/** @param {() => Record<string, string>} snippets Code by the name of its language. */
export const repeatButton = (snippets) =>
  button(
    "Code",
    () => {
      const blocks = Object.entries(snippets()).map(([language, code]) => {
        const copy =
          navigator.clipboard &&
          quietButton("Copy", () => navigator.clipboard.writeText(code), `Copy the ${language} code`);
        return [box("row", h("h3", {}, language), box("end", copy)), h("pre", { "data-language": language }, code)];
      });
      const close = box(
        "end",
        button("Close", () => dialog.close()),
      );
      const token = hint('If the server has a token, give curl -H "Authorization: Bearer $THALWEG_TOKEN".');
      const content = box("stack", box("row", h("h2", {}, "Repeat this"), close), blocks, token);
      const dialog = h("dialog", { "aria-label": "Repeat this", onclose: () => dialog.remove() }, content);
      document.body.append(dialog);
      dialog.showModal();
    },
    { class: "compact", title: "The curl and Python calls that repeat this" },
  );
