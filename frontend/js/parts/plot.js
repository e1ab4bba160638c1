// A Plotly figure that the server builds. It follows the theme and its box's size, and only the newest request draws.

import { Refusal } from "../lib/api.js";
import { box, fill, h, quietButton } from "../lib/dom.js";
import { theme } from "../lib/theme.js";

/** @typedef {(theme: string) => Promise<Figure>} Source */

const CONFIG = { displayModeBar: false, showTips: false, doubleClick: "reset" };
const SVG = "http://www.w3.org/2000/svg";
const PRINT_PIXELS = 2100; // Seven inches, a page's text width, at 300 to the inch.
const LEAST_SAVED_HEIGHT = 320;
const REPLACED_MILLISECONDS = 2000; // An edit drops the runs that it replaces, and asks for the new ones' figures.
const touch = matchMedia("(pointer: coarse)");

/** @param {string} tag @param {Record<string, string | number>} attributes */
export function shape(tag, attributes) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

export class Plot extends EventTarget {
  /** @type {Source | null} */
  #source = null;
  /** @type {{width: number, height: number} | null} */
  #measured = null;
  #excuse = h("p", { class: "excuse", hidden: true });
  /** @type {Figure | null} */
  figure = null;
  /** @type {Json} */
  canvas = box("canvas");
  overlay = shape("svg", { class: "overlay", "aria-hidden": "true" });

  /** @param {string} name @param {string} classes @param {AbortSignal} signal @param {object} [config] */
  constructor(name, classes, signal, config = {}) {
    super();
    this.name = name;
    this.signal = signal;
    this.config = { ...CONFIG, ...config };
    this.element = h(
      "figure",
      { class: `plot ${classes}`, "aria-label": name },
      this.canvas,
      this.overlay,
      this.#excuse,
    );
    const sizes = new ResizeObserver(() => this.#fit());
    sizes.observe(this.element);
    addEventListener("themechange", () => this.#source && this.show(this.#source), { signal });
    signal.addEventListener("abort", () => {
      sizes.disconnect();
      // Plotly may still have timers pending for this plot.
      setTimeout(() => Plotly.purge(this.canvas), 1000);
    });
  }

  /** @param {Source} source */
  async show(source) {
    this.#source = source;
    const isWanted = () => this.#source === source && !this.signal.aborted;
    try {
      const figure = await source(theme());
      if (isWanted()) await this.#draw(figure);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const explain = () => isWanted() && this.excuse(error.message);
      if (error.isGone) setTimeout(explain, REPLACED_MILLISECONDS);
      else explain();
    }
  }

  /** Words in place of the figure. @param {string} text */
  excuse(text) {
    this.#source = null;
    fill(this.#excuse, text).hidden = false;
  }

  /** @param {Figure} figure */
  async #draw(figure) {
    const isFirst = !this.figure;
    this.figure = figure;
    // On a touch screen, a swipe over a plot should scroll the page.
    const layout = {
      ...figure.layout,
      ...this.#size(),
      ...(touch.matches && !figure.layout.scene && { dragmode: false }),
    };
    await Plotly.react(this.canvas, figure.data, layout, this.config);
    this.#excuse.hidden = true;
    if (isFirst) {
      for (const name of ["click", "relayout"]) {
        this.canvas.on(`plotly_${name}`, (/** @type {Json} */ detail) =>
          this.dispatchEvent(new CustomEvent(name, { detail })),
        );
      }
      this.canvas.on("plotly_afterplot", () => this.#settle());
    }
    this.#settle();
    this.element.dataset.drawn = String(Number(this.element.dataset.drawn ?? 0) + 1);
  }

  /** Measuring makes the browser lay the page out, so it is done only when the box has changed. */
  #size() {
    return this.#measured ?? { width: this.element.clientWidth || 600, height: this.element.clientHeight || 300 };
  }

  #fit() {
    const { clientWidth: width, clientHeight: height } = this.element;
    this.#measured = width && height ? { width, height } : null;
    const [wanted, actual] = [this.#size(), this.canvas.layout];
    const differs = actual && (wanted.width !== actual.width || wanted.height !== actual.height);
    if (differs && width) Plotly.relayout(this.canvas, wanted);
  }

  #settle() {
    const axes = this.axes();
    const sides =
      axes && `left:${axes.x._offset}px;top:${axes.y._offset}px;width:${axes.x._length}px;height:${axes.y._length}px`;
    this.overlay.setAttribute("style", sides ?? "display:none");
    this.dispatchEvent(new Event("drawn"));
  }

  /** Plotly's axes, which convert between data and pixels; null for a 3-D scene. @returns {{x: Json, y: Json} | null} */
  axes() {
    const layout = this.canvas._fullLayout;
    return layout?.xaxis?._length && !this.figure?.layout.scene ? { x: layout.xaxis, y: layout.yaxis } : null;
  }

  /** The plotting area's width over its height, near enough before anything is drawn. */
  aspect() {
    const { width, height } = this.#size();
    return Math.min(Math.max((width - 70) / (height - (this.figure?.layout.title ? 105 : 82)), 0.2), 5).toFixed(2);
  }

  /** What is on screen, but on white and with a legend, as a paper wants it. @param {string} format */
  async #save(format) {
    if (!this.#source || !this.figure) return;
    const { layout: shown, data } = this.canvas;
    const light = theme() === "light" ? { data, layout: shown } : await this.#source("light");
    const layout = { ...structuredClone(light.layout), showlegend: true };
    for (const name of ["xaxis", "yaxis"])
      if (layout[name] && shown[name]?.autorange === false) Object.assign(layout[name], { range: shown[name].range });
    if (layout.scene) layout.scene.camera = this.canvas._fullLayout.scene.camera;
    const size = this.#size();
    // A small plot grows in proportion, which keeps a map's scales equal.
    const growth = Math.max(1, LEAST_SAVED_HEIGHT / size.height);
    const [width, height] = [size.width, size.height].map((side) => Math.round(side * growth));
    const scale = format === "png" ? Math.max(3, Math.ceil(PRINT_PIXELS / width)) : 1;
    const filename = this.name.toLowerCase().replace(/\W+/g, "-");
    await Plotly.downloadImage({ data: light.data, layout }, { format, filename, width, height, scale });
  }

  saveButtons() {
    return ["SVG", "PNG"].map((format) =>
      quietButton(format, () => this.#save(format.toLowerCase()), `Save ${this.name} as ${format}`),
    );
  }
}
