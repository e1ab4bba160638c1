// The paths on the function: a contour map, a 3-D surface or a basin map.

import { coalesced, get, isOpen, post } from "../../lib/api.js";
import { box, fill, h, hint, quietButton } from "../../lib/dom.js";
import { choice, select } from "../../parts/fields.js";
import { Plot, shape } from "../../parts/plot.js";
import { Progress } from "../../parts/progress.js";
import { runFigure, runLabel } from "./runs.js";
import { attachStartHandle } from "./start-handle.js";

const MOST_AXES_LISTED = 100;
const BASIN_SIZES = { 50: "50 × 50", 100: "100 × 100", 200: "200 × 200" };

export class Landscape {
  /** @type {Run[]} */
  #runs = [];
  #view = "contour";
  /** @type {number[] | undefined} */
  #window;
  /** @type {string[]} */
  #axes = [];
  /** @type {string | undefined} */
  #basin;
  #iteration = Number.POSITIVE_INFINITY;
  /** Each path in full, since the 3-D view shortens them in place. @type {Json[]} */
  #paths = [];
  #options = box("row");
  #progress = new Progress();
  #views = choice("View", { contour: "Map", surface: "3-D", basins: "Basins" }, (view) => this.#change({ view }));
  #basinMethod = select([], null, {
    class: "compact",
    "aria-label": "Method to map",
    onchange: () => this.#change({}),
  });
  #basinSize = select(BASIN_SIZES, "100", {
    class: "compact",
    "aria-label": "Starts",
    onchange: () => this.#change({}),
  });
  #shorten = coalesced(() => this.#shortenPaths());

  /** @param {Route} route @param {(x0: number[], isFinal: boolean) => void} moveStart @param {() => void} changed @param {Child} player */
  constructor({ query, signal }, moveStart, changed, player) {
    this.#view = ["surface", "basins"].find((view) => view === query.get("view")) ?? "contour";
    this.#window = query.has("window") ? query.getAll("window").map(Number) : undefined;
    this.#axes = query.getAll("axes");
    this.#basin = query.get("basin") ?? undefined;
    this.changed = changed;
    this.plot = new Plot("Paths", "tall", signal, { doubleClick: false });
    attachStartHandle(this.plot, (x0, isFinal) => {
      this.#window ??= this.#shown();
      moveStart(x0, isFinal);
    });
    this.plot.addEventListener("drawn", () => this.#drawProgress());
    this.plot.addEventListener("relayout", (event) => {
      const moved = Object.keys(/** @type {CustomEvent} */ (event).detail).some((key) => key.includes("axis.range"));
      if (moved) this.#change({ window: this.#shown() });
    });
    this.plot.element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey || !this.plot.axes()) return;
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? 1.15 : 1 / 1.15);
    });
    const zoom = [
      quietButton("+", () => this.#zoom(0.5), "Zoom in"),
      quietButton("−", () => this.#zoom(2), "Zoom out"),
      quietButton("Fit", () => this.#change({ window: null }), "Fit the view to the paths"),
    ];
    const tools = box("row", this.#views.element, this.#options, box("row end", zoom, this.plot.saveButtons()));
    const help = hint("Click to move the start, or drag its ring. Drag elsewhere to pan.");
    this.element = h(
      "section",
      { class: "card stack", "aria-label": "Landscape" },
      tools,
      this.plot.element,
      this.#progress.element,
      player,
      help,
    );
  }

  /** What the address must hold to show this view again. */
  state() {
    return {
      view: this.#view === "contour" ? undefined : this.#view,
      window: this.#window,
      axes: this.#axes,
      basin: this.#basin,
    };
  }

  /** Forget what belonged to the last problem. */
  reset() {
    [this.#window, this.#axes, this.#basin] = [undefined, [], undefined];
    if (this.#view === "basins") this.#view = "contour";
  }

  /** @param {Run[]} runs */
  show(runs) {
    this.#runs = runs;
    const n = runs[0].result?.variables.length ?? 0;
    this.#views.element.hidden = n < 2;
    this.#views.buttons[2].hidden = n !== 2;
    const chosen = this.#basinMethod.value;
    fill(
      this.#basinMethod,
      runs.map((run, i) => h("option", { value: i, selected: String(i) === chosen }, runLabel(run))),
    );
    this.#showOptions();
    return this.#draw();
  }

  /** @param {number} iteration */
  scrub(iteration) {
    this.#iteration = iteration;
    this.#drawProgress();
    if (this.plot.figure?.layout.scene) this.#shorten();
  }

  /** @param {{view?: string, window?: number[] | null, axes?: string[]}} change */
  #change({ view = this.#view, window = this.#window, axes = this.#axes }) {
    if (!this.#runs.length) return;
    [this.#view, this.#window, this.#axes, this.#basin] = [view, window ?? undefined, axes, undefined];
    this.#progress.cancel();
    this.#showOptions();
    this.changed();
    this.#draw();
  }

  #shown() {
    const layout = this.plot.canvas.layout;
    const [x, y] = [(layout?.scene ?? layout)?.xaxis?.range, (layout?.scene ?? layout)?.yaxis?.range];
    return x && y ? [...x, ...y] : undefined;
  }

  /** @param {number} factor */
  #zoom(factor) {
    const sides = this.#window ?? this.#shown();
    // Each side's partner is its neighbour: left with right, bottom with top.
    if (sides) this.#change({ window: sides.map((side, i) => side + ((factor - 1) * (side - sides[i ^ 1])) / 2) });
  }

  #showOptions() {
    this.#views.set(this.#view);
    this.plot.element.classList.toggle("roomy", this.#view === "basins"); // Its legend is long.
    const names = (this.#runs[0].result?.variables ?? [])
      .slice(0, MOST_AXES_LISTED)
      .map((name, i) => [String(i), name]);
    if (this.#view === "basins" || names.length <= 2)
      return fill(this.#options, this.#view === "basins" && [this.#basinMethod, this.#basinSize]);
    const pick = () => {
      const other = up.value === across.value ? String(Number(across.value === "0")) : up.value;
      this.#change({ axes: across.value ? [across.value, other] : [], window: null });
    };
    const across = select([["", "Principal plane"], ...names], this.#axes[0], {
      class: "compact",
      "aria-label": "Slice, across",
      onchange: pick,
    });
    const up = select(names, this.#axes[1] ?? "1", {
      class: "compact",
      "aria-label": "Slice, up",
      onchange: pick,
      hidden: !this.#axes.length,
    });
    return fill(this.#options, across, up);
  }

  /** @param {string} kind @param {string} theme */
  async #figure(kind, theme) {
    const figure = await runFigure(this.#runs, kind, {
      theme,
      window: this.#window,
      axes: this.#axes,
      aspect: this.plot.aspect(),
    });
    this.#paths = figure.data.filter((trace) => trace.meta === "path").map((trace) => ({ ...trace }));
    if (figure.layout.scene) figure.layout.scene.uirevision = "camera";
    return figure;
  }

  #draw() {
    return this.#view === "basins" ? this.#drawBasins() : this.plot.show((theme) => this.#figure(this.#view, theme));
  }

  async #drawBasins() {
    const isNew = !this.#basin;
    const batch = isNew ? await this.#postBasins() : await get(`/basins/${this.#basin}`);
    if (this.#view !== "basins") return;
    if (!isNew) this.#adopt(batch.request);
    const draw = coalesced(async () => {
      if (this.#basin !== batch.id) return;
      await this.plot.show(async (theme) => {
        const [map, paths] = await Promise.all([
          get(`/basins/${batch.id}/figure`, { theme }),
          this.#figure("contour", theme),
        ]);
        const mine = this.#paths[Number(this.#basinMethod.value)];
        const over = [
          { ...mine, line: { color: "#fff", width: 2 }, marker: { color: "#fff", size: 5 } },
          paths.data.at(-1),
        ];
        this.#paths = over.slice(0, 1);
        return { ...map, data: [...map.data, ...over.map((trace) => ({ ...trace, showlegend: false }))] };
      });
    });
    this.#basin = batch.id;
    this.changed();
    if (isNew && isOpen(batch)) draw();
    this.#progress.batch(`/basins/${batch.id}`, batch, this.plot.signal, draw).then(draw);
  }

  /** Sets the controls to those of a stored map. @param {Json} request */
  #adopt({ method, options, size, x_range, y_range }) {
    const isMapped = (/** @type {Run} */ run) =>
      JSON.stringify([run.method, run.request.options]) === JSON.stringify([method, options]);
    this.#basinMethod.selectedIndex = Math.max(this.#runs.findIndex(isMapped), 0);
    if (size in BASIN_SIZES) this.#basinSize.value = size;
    this.#window = [...x_range, ...y_range];
  }

  async #postBasins() {
    const { problem, method, options } = this.#runs[Number(this.#basinMethod.value)].request;
    if (!this.#window) {
      const { xaxis, yaxis } = (await this.#figure("contour", "light")).layout;
      this.#window = [...xaxis.range, ...yaxis.range];
    }
    const ranges = { x_range: this.#window.slice(0, 2), y_range: this.#window.slice(2) };
    return post("/basins", { problem, method, options, size: Number(this.#basinSize.value), ...ranges });
  }

  /** How many of a path's points have been reached. @param {Json} path @returns {number} */
  #reached(path) {
    return path.customdata.findLastIndex((/** @type {number} */ iteration) => iteration <= this.#iteration) + 1;
  }

  /** The paths so far, over the faded plot: far quicker than redrawing the contours. */
  #drawProgress() {
    const axes = this.plot.axes();
    const scrubbing = axes && this.#paths.some((path) => this.#reached(path) < path.x.length);
    this.plot.element.classList.toggle("scrubbing", Boolean(scrubbing));
    const drawn = (scrubbing ? this.#paths : []).map((path) => {
      const points = Array.from({ length: this.#reached(path) }, (_, i) => [
        axes?.x.d2p(path.x[i]),
        axes?.y.d2p(path.y[i]),
      ]);
      const [cx, cy] = points.at(-1) ?? [0, 0];
      const line = shape("polyline", {
        points: points.join(" "),
        fill: "none",
        stroke: path.line.color,
        "stroke-width": 2.5,
        "stroke-linejoin": "round",
      });
      return [line, shape("circle", { cx, cy, r: 6, fill: path.line.color, stroke: "#fff", "stroke-width": 1.5 })];
    });
    fill(this.plot.overlay, drawn);
  }

  async #shortenPaths() {
    const cut = (/** @type {string} */ key) => this.#paths.map((path) => path[key].slice(0, this.#reached(path)));
    await Plotly.restyle(
      this.plot.canvas,
      { x: cut("x"), y: cut("y"), z: cut("z") },
      this.#paths.map((_, i) => i + 1),
    );
  }
}
