// A basin map of one of the runs' methods: its controls, its job and its figure.

import { get, isOpen, post } from "../../../lib/api.js";
import { fill, h } from "../../../lib/dom.js";
import { select } from "../../../parts/fields.js";
import { Progress } from "../../../parts/progress.js";
import { runLabel } from "../runs.js";
import { pathsOf } from "./trails.js";

/** @import { Frame } from "./frame.js" */

const SIZES = { 50: "50 × 50", 100: "100 × 100", 200: "200 × 200" };

export class Basins {
  /** @type {Run[]} */
  #runs = [];
  /** What the frame's map is of. */
  #mapped = "";
  progress = new Progress();

  /** @param {Frame} frame @param {AbortSignal} signal @param {{changed: () => unknown, advanced: () => unknown}} events */
  constructor(frame, signal, { changed, advanced }) {
    this.frame = frame;
    this.signal = signal;
    this.advanced = advanced;
    this.method = select([], null, { class: "compact", "aria-label": "Method to map", onchange: changed });
    this.size = select(SIZES, "100", { class: "compact", "aria-label": "Starts", onchange: changed });
  }

  /** @param {Run[]} runs */
  offer(runs) {
    const chosen = this.method.value;
    this.#runs = runs;
    fill(
      this.method,
      runs.map((run, i) => h("option", { value: i, selected: String(i) === chosen }, runLabel(run))),
    );
  }

  #request() {
    const { problem, method, options } = this.#runs[Number(this.method.value)].request;
    const sides = this.frame.window ?? [];
    const ranges = { x_range: sides.slice(0, 2), y_range: sides.slice(2) };
    return { problem, method, options, size: Number(this.size.value), ...ranges, order: "coarse-first" };
  }

  /** Whether the map is of the method, the problem and the window that are chosen now. */
  isCurrent() {
    return Boolean(this.frame.basin) && this.#mapped === JSON.stringify(this.#request());
  }

  /** Opens the map that the address names, or else begins a new one. @param {number[]} fitted A window, if none is chosen. */
  async begin(fitted) {
    const { frame } = this;
    const stored = frame.basin && !this.#mapped ? await get(`/basins/${frame.basin}`) : null;
    if (stored) this.#adopt(stored.request);
    frame.window ??= fitted;
    const request = this.#request();
    this.progress.cancel();
    const batch = stored ?? (await post("/basins", request));
    [frame.basin, this.#mapped] = [batch.id, JSON.stringify(request)];
    if (isOpen(batch))
      this.progress.batch(`/basins/${batch.id}`, batch, this.signal, this.advanced).then(this.advanced);
  }

  leave() {
    this.progress.cancel();
    this.frame.basin = undefined;
  }

  /** Sets the controls to those of a stored map. @param {Json} request */
  #adopt({ method, options, size, x_range, y_range }) {
    const isMapped = (/** @type {Run} */ run) =>
      JSON.stringify([run.method, run.request.options]) === JSON.stringify([method, options]);
    this.method.selectedIndex = Math.max(this.#runs.findIndex(isMapped), 0);
    if (size in SIZES) this.size.value = size;
    this.frame.window = [...x_range, ...y_range];
  }

  /** The mapped method's path, to be seen on any colour. @param {Figure} contour */
  path(contour) {
    const path = pathsOf(contour)[Number(this.method.value)];
    return { ...path, line: { color: "#fff", width: 2 }, marker: { color: "#fff", size: 5 }, showlegend: false };
  }

  /** The map, under the limits, the path and the start of a contour figure. @param {Figure} contour @param {string} theme */
  async under(contour, theme) {
    const map = await get(`/basins/${this.frame.basin}/figure`, { theme });
    const limits = contour.data.filter((trace) => trace.meta === "limit");
    const start = { ...contour.data.at(-1), showlegend: false };
    // Plotly would hand a nameless trace the name of a path that once stood in its place.
    const named = map.data.map((trace, k) => ({ ...trace, uid: `basin${k}` }));
    return { ...map, data: [...named, ...limits, this.path(contour), start] };
  }
}
