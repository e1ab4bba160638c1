// A number that can be typed or dragged.

import { h } from "../lib/dom.js";
import { field } from "./fields.js";

/** @typedef {{usual: number, least?: number, most?: number, isWhole?: boolean}} Limits */

const NOTCHES = 200;
const DECADES = 2; // Of a logarithmic slider, to each side of the value.
const NARROW = 1000; // Limits no further apart than this many times the value are the slider's ends.

/**
 * Where a slider ends, and whether it is logarithmic, as suits a step or a weight.
 * @param {Limits} limits @param {number} value
 */
function span({ usual, least = -Infinity, most = Infinity, isWhole }, value) {
  const size = Math.abs(value || usual);
  const clipped = (/** @type {number} */ low, /** @type {number} */ high, isLog = false) => ({
    low: Math.max(low, least),
    high: Math.min(high, most),
    isLog,
  });
  if (isWhole) return clipped(least, Math.max(4 * size, 20));
  if (most - least <= NARROW * (Math.abs(usual) || 1)) return clipped(least, most);
  const isScale = size > 0 && value >= 0 && least > -Infinity;
  if (isScale) return clipped(size / 10 ** DECADES, size * 10 ** DECADES, true);
  const reach = 4 * size || 5;
  return clipped(value > 0 ? 0 : -reach, value < 0 ? 0 : reach);
}

/**
 * The field with a slider under its input. The input holds the value, and a blank one stands for the usual.
 * @param {string} label @param {HTMLInputElement} input @param {string} name @param {Limits} limits
 */
export function sliderField(label, input, name, limits) {
  const range = h("input", { type: "range", "aria-label": `${label}, slider` });
  let isLog = false;

  function place() {
    const typed = Number(input.value.trim() || limits.usual);
    const value = Number.isFinite(typed) ? typed : limits.usual;
    const ends = span(limits, value);
    isLog = ends.isLog;
    const [min, max, at] = [ends.low, ends.high, value].map((end) => (isLog ? Math.log10(end) : end));
    const step = limits.isWhole ? 1 : (max - min) / NOTCHES;
    Object.assign(range, { min, max, step, value: at, ariaValueText: String(value) });
  }
  range.addEventListener("input", () => {
    const value = isLog ? 10 ** range.valueAsNumber : range.valueAsNumber;
    const rounded = limits.isWhole ? value : Number(value.toPrecision(3));
    const { least = -Infinity, most = Infinity } = limits;
    input.value = range.ariaValueText = String(Math.min(Math.max(rounded, least), most));
  });
  input.addEventListener("input", place);
  place();
  const element = field(label, input, name);
  element.classList.add("slider");
  input.after(range);
  return element;
}
