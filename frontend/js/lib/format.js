// Numbers and states as people read them.

import { h } from "./dom.js";

/** @param {number | null | undefined} value @param {number} [digits] */
export function number(value, digits = 4) {
  if (value == null) return "–";
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e7) return value.toLocaleString("en").replace("-", "−");
  const rounded = Number(value.toPrecision(digits));
  const plain = size >= 1e-3 && size < 10 ** Math.max(digits, 6);
  return (plain ? String(rounded) : rounded.toExponential().replace("+", "")).replaceAll("-", "−");
}

/** @param {(number | null)[] | null} x @param {number} [digits] @param {number} [most] */
export const point = (x, digits = 6, most = 3) =>
  x
    ? `(${x
        .slice(0, most)
        .map((value) => number(value, digits).replaceAll(",", ""))
        .join(", ")}${x.length > most ? ", …" : ""})`
    : "–";

/** @param {number} seconds */
export const duration = (seconds) => (seconds < 1 ? `${number(seconds * 1000, 2)} ms` : `${number(seconds, 3)} s`);

/** A time to wait, as roughly as it is known. @param {number} seconds */
export function wait(seconds) {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${number(seconds / 3600, 2)} h`;
}

/** @param {string[]} words */
export const listed = (words) => new Intl.ListFormat("en-GB").format(words);

/** @param {string} iso */
export const moment = (iso) => new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });

const GOOD = ["converged", "minimum", "done"];
const BAD = ["diverged", "unbounded", "failed", "refused", "not-stationary", "infeasible"];

/** @param {string} word @param {boolean} [maximizing] */
export function badge(word, maximizing = false) {
  const meant = (maximizing && { maximum: "minimum", minimum: "maximum" }[word]) || word;
  return h("span", { class: `badge ${GOOD.includes(meant) ? "good" : BAD.includes(meant) ? "bad" : "doubt"}` }, word);
}
