// Labelled inputs, and errors shown beside the one at fault.

import { Refusal } from "../lib/api.js";
import { box, button, fill, h } from "../lib/dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Input */

let serial = 0;

/** @param {string} label @param {Input} input @param {string} [name] The request's field, as refusals name it. */
export function field(label, input, name) {
  input.id = `field-${++serial}`;
  input.setAttribute("aria-describedby", `${input.id}-error`);
  const error = h("div", { class: "error", id: `${input.id}-error`, role: "alert" });
  return h("div", { class: "field", "data-field": name }, h("label", { for: input.id }, label), input, error);
}

/** @param {Json} [value] @param {Json} [placeholder] @param {Record<string, Json>} [attributes] */
export const textInput = (value, placeholder, attributes = {}) =>
  h("input", {
    type: "text",
    value,
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
    ...attributes,
  });

/** @param {string} text @param {string} placeholder @param {number} [rows] */
export const textArea = (text, placeholder, rows = 3) =>
  h("textarea", { class: "mono", rows, placeholder, autocapitalize: "off", spellcheck: "false" }, text);

/** @param {Record<string, string> | string[][]} options Labels by value. @param {string | null} [value] @param {Record<string, Json>} [attributes] */
export function select(options, value, attributes = {}) {
  const pairs = Array.isArray(options) ? options : Object.entries(options);
  return h(
    "select",
    attributes,
    pairs.map(([key, label]) => h("option", { value: key, selected: key === value }, label)),
  );
}

/** Buttons of which one is pressed. @param {string} label @param {Record<string, string>} options @param {(value: string) => unknown} choose */
export function choice(label, options, choose) {
  const buttons = Object.entries(options).map(([value, text]) =>
    button(
      text,
      () => {
        set(value);
        choose(value);
      },
      { value },
    ),
  );
  /** @param {string} value */
  const set = (value) => {
    for (const one of buttons) one.ariaPressed = String(one.value === value);
  };
  return { element: h("div", { class: "choice", role: "group", "aria-label": label }, buttons), buttons, set };
}

/** Undefined when blank. @param {string} text @param {string} name */
export function toNumber(text, name) {
  if (!text.trim()) return undefined;
  const value = Number(
    text.replaceAll("−", "-").replace(/^\s*-?[1-9]\d{0,2}(,\d{3})+\s*$/, (grouped) => grouped.replaceAll(",", "")),
  );
  if (Number.isFinite(value)) return value;
  const advice = text.includes(",") ? " Decimals take a point." : "";
  throw new Refusal({ field: name, detail: `“${text.trim()}” is not a number.${advice}` });
}

/** Undefined when blank. @param {string} text @param {string} name */
export function toNumbers(text, name) {
  const parts = text.split(/[\s,;()[\]]+/).filter(Boolean);
  return parts.length ? parts.map((part) => Number(toNumber(part, name))) : undefined;
}

/** @param {Element} scope */
export function clearErrors(scope) {
  for (const error of scope.querySelectorAll(".error:not(:empty)")) fill(error);
  for (const input of scope.querySelectorAll("[aria-invalid]")) input.ariaInvalid = null;
}

/** The text with the faulty character marked. @param {string} text @param {number} position */
function pointAt(text, position) {
  const marks = [...text];
  const [before, after] = [marks.slice(Math.max(0, position - 40), position), marks.slice(position + 1, position + 40)];
  return h("pre", { class: "caret" }, before.join(""), h("mark", {}, marks[position] ?? " "), after.join(""));
}

/** At the closest field in the scope, or else at its last error line. @param {Element} scope @param {unknown} error */
export function showError(scope, error) {
  if (!(error instanceof Refusal)) throw error;
  const parts = error.field.split(".");
  const names = parts.map((_, dropped) => parts.slice(0, parts.length - dropped).join("."));
  const found = names.map((name) => scope.querySelector(`[data-field="${CSS.escape(name)}"]`)).find(Boolean);
  const place = [...(found ?? scope).querySelectorAll(".error")].at(-1);
  if (!place) throw error;
  const input = /** @type {Input | null} */ (
    found?.matches(".field") ? found.querySelector("input, select, textarea") : null
  );
  const isListed = ["residuals", "constraints"].includes(parts[1]) && parts[2];
  const line = isListed ? lines(input?.value ?? "")[Number(parts[2])] : input?.value;
  const position = error.position ?? (isListed ? 0 : null);
  fill(place, position != null && line ? pointAt(line, position) : null, error.message);
  if (input) input.ariaInvalid = "true";
  for (let fold = place.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
  return place;
}

/** @param {string} text */
export const lines = (text) => text.split("\n").filter((line) => line.trim());

/** A form whose refusals appear at their fields. @param {string} action @param {() => Promise<unknown>} submit @param {Child[]} children */
export function form(action, submit, ...children) {
  const element = h(
    "form",
    { class: "stack loose", novalidate: true },
    children,
    box("stack submit", h("button", { class: "primary" }, action), h("div", { class: "error", role: "alert" })),
  );
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    clearErrors(element);
    submit().catch((error) => showError(element, error).scrollIntoView({ block: "nearest" }));
  });
  return element;
}

/** Tells a live form of a change that no input reports by itself. @param {Element} control */
export const announceEdit = (control) => control.dispatchEvent(new Event("input", { bubbles: true }));

/** @param {string} legend @param {Child[]} children */
export const group = (legend, ...children) => h("fieldset", {}, h("legend", {}, legend), box("stack", children));

/** @param {string} summary @param {Child[]} children */
export function fold(summary, ...children) {
  // In a form that scrolls, it may open out of sight.
  const onclick = () => requestAnimationFrame(() => element.scrollIntoView({ block: "nearest" }));
  const element = h("details", {}, h("summary", { onclick }, summary), box("stack", children));
  return element;
}

/** Calls back once typing pauses. @param {() => unknown} action @param {number} [milliseconds] */
export function afterPause(action, milliseconds = 200) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, milliseconds);
  };
}
