// The runs on the function: a map, a surface, a basin map, or x as its own shape. It shows the player's moment.

import { coalesced } from "../../lib/api.js";
import { box, fill, h, hint } from "../../lib/dom.js";
import { theme } from "../../lib/theme.js";
import { afterPause } from "../../parts/fields.js";
import { Plot } from "../../parts/plot.js";
import { Basins } from "./map/basins.js";
import { Frame } from "./map/frame.js";
import { Grounds } from "./map/grounds.js";
import { EqualScales } from "./map/scales.js";
import { Tools } from "./map/tools.js";
import { pathsOf, Trails } from "./map/trails.js";
import { runFigure } from "./runs.js";
import { attachStartHandle } from "./start-handle.js";

const CATCH_UP_MILLISECONDS = 120; // The plot takes over from the trails once the paths have stood this long.
const WHEEL_ZOOM = 1.15;

export class Landscape {
  /** @type {Run[]} */
  #runs = [];
  #iteration = Number.POSITIVE_INFINITY;
  #focus = 0;
  /** The figure of the runs' ends, with the kind and look that it was asked for in. @type {{figure: Figure, asked: Json} | null} */
  #outcome = null;
  /** Counts the times that the user chose another view, which forgets any zoom within the plot. */
  #revision = 0;
  #isPassing = false;
  #grounds = new Grounds();
  #help = hint();
  #draw = coalesced(() => this.#redraw());
  #catchUp = afterPause(this.#draw, CATCH_UP_MILLISECONDS);

  /** @param {Route} route @param {{moveStart: (x0: number[], isFinal: boolean) => void, changed: () => void}} page @param {Child} player */
  constructor({ query, signal }, { moveStart, changed }, player) {
    this.changed = changed;
    this.frame = new Frame(query);
    this.plot = new Plot("Paths", "", signal, { doubleClick: false });
    this.scales = new EqualScales(this.plot);
    this.trails = new Trails(this.plot);
    this.basins = new Basins(this.frame, signal, { changed: () => this.#reframed(), advanced: this.#draw });
    const events = { changed: () => this.#reframed(), zoom: (/** @type {number} */ factor) => this.#zoom(factor) };
    this.tools = new Tools(this.frame, events, this.plot.saveButtons());
    attachStartHandle(this.plot, (x0, isFinal) => {
      this.hold();
      moveStart(x0, isFinal);
    });
    this.plot.addEventListener("relayout", (event) => {
      const moved = Object.keys(/** @type {CustomEvent} */ (event).detail).some((key) => key.includes("axis.range"));
      if (moved) this.#zoom(1);
    });
    this.plot.element.addEventListener("wheel", (event) => {
      if (!event.ctrlKey || !this.plot.axes()) return;
      event.preventDefault();
      this.#zoom(event.deltaY > 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM);
    });
    const picture = box("picture", this.plot.element, this.basins.progress.element);
    const parts = [this.tools.element, picture, player, this.#help];
    this.element = h("section", { class: "card view map", "aria-label": "Landscape" }, parts);
  }

  /** What to ask for with the runs. */
  query() {
    const { kind, window, axes } = this.frame;
    return { figure: [kind], theme: theme(), window, axes, aspect: this.plot.aspect(), ground: this.#grounds.latest };
  }

  /** @param {Run[]} runs @param {Figure | undefined} figure Made for `asked`. @param {Json} asked @param {boolean} isPassing */
  async show(runs, figure, asked, isPassing) {
    [this.#runs, this.#isPassing] = [runs, isPassing];
    this.basins.offer(runs);
    const shown = this.plot.figure;
    this.#outcome = figure ? { figure: this.#grounds.under(figure), asked } : null;
    const ground = this.#fresh(this.query())?.layout.meta?.ground;
    const isSameGround = ground !== undefined && ground === shown?.layout.meta?.ground && this.frame.view !== "basins";
    if (figure && shown && isSameGround && pathsOf(figure).length === pathsOf(shown).length) {
      this.trails.lead(pathsOf(figure));
      this.#catchUp();
    } else await this.#draw();
    this.plot.element.dataset.traced = String(Number(this.plot.element.dataset.traced ?? 0) + 1);
  }

  /** @param {number} iteration Infinite at the end. @param {number} focus The run being inspected. */
  scrub(iteration, focus) {
    const hasMoved = iteration !== this.#iteration || focus !== this.#focus;
    [this.#iteration, this.#focus] = [iteration, focus];
    this.trails.scrub(iteration);
    if (hasMoved && this.plot.figure?.layout.meta?.moves) this.#draw();
  }

  /** Keeps the window as it is, whatever the paths do next. */
  hold() {
    this.frame.window ??= this.sides();
  }

  /** Left, right, bottom and top of the map that is shown, if it is one. @returns {number[] | undefined} */
  sides() {
    const layout = this.plot.canvas.layout;
    if (!layout || ["shape", "sparsity"].includes(layout.meta?.kind)) return undefined;
    const { xaxis, yaxis } = layout.scene ?? layout;
    return [...xaxis.range, ...yaxis.range];
  }

  /** @param {number} factor */
  #zoom(factor) {
    const sides = this.sides();
    if (!sides) return;
    // A button may be pressed again before the last window is drawn.
    this.frame.zoom((factor !== 1 && this.frame.window) || sides, factor);
    this.#reframed();
  }

  #reframed() {
    if (!this.#runs.length) return;
    this.#revision += 1;
    this.basins.leave();
    this.changed();
    this.#draw();
  }

  /** The outcome's figure, if it answers this query. @param {Json} query */
  #fresh(query) {
    // A title may have changed the plot's shape a little since.
    const { aspect, ground } = query;
    const asked = this.#outcome && { ...this.#outcome.asked, aspect, ground, rough: undefined };
    return JSON.stringify(asked) === JSON.stringify(query) ? this.#outcome?.figure : undefined;
  }

  /** @param {string} theme @param {Json} [moment] */
  async #fetch(theme, moment) {
    const { figure, ...look } = this.query();
    return this.#grounds.under(await runFigure(this.#runs, figure[0], { ...look, theme, ...moment }));
  }

  /** The runs' ends, which hold the whole paths. @param {string} wanted The theme. */
  async #ends(wanted) {
    const [runs, query] = [this.#runs, { ...this.query(), theme: wanted }];
    const figure = this.#fresh(query) ?? (await this.#fetch(wanted));
    if (runs === this.#runs && wanted === theme()) this.#outcome = { figure, asked: query };
    return figure;
  }

  /** @param {string} wanted The theme. @returns {Promise<Figure>} */
  async #figure(wanted) {
    const [runs, ends] = [this.#runs, await this.#ends(wanted)];
    const { meta, xaxis, yaxis } = ends.layout;
    const window = xaxis.range && yaxis.range && [...xaxis.range, ...yaxis.range];
    let [figure, paths] = [ends, pathsOf(ends)];
    if (this.frame.view === "basins" && window) {
      if (!this.basins.isCurrent() && !(this.#isPassing && this.frame.basin)) {
        await this.basins.begin(window);
        this.changed();
      }
      [figure, paths] = [await this.basins.under(ends, wanted), [this.basins.path(ends)]];
    } else if (meta?.moves && (Number.isFinite(this.#iteration) || (meta.is_grid && this.#focus))) {
      const iteration = Number.isFinite(this.#iteration) ? this.#iteration : undefined;
      figure = await this.#fetch(wanted, { iteration, focus: this.#focus, window });
    }
    if (wanted === theme() && runs === this.#runs) this.trails.follow(paths);
    // Plotly writes into what it is given, and the outcome may be drawn again.
    const layout = structuredClone(figure.layout);
    if (layout.scene) layout.scene.uirevision = "camera";
    else if (layout.meta?.kind === "shape") layout.uirevision = this.#revision + 1;
    return this.scales.apply({ data: figure.data.map((trace) => ({ ...trace })), layout });
  }

  async #redraw() {
    if (this.plot.signal.aborted) return;
    await this.plot.show((wanted) => this.#figure(wanted));
    const meta = this.plot.figure?.layout.meta ?? {};
    const variables = this.#runs.find((run) => run.result)?.result?.variables;
    if (variables) this.tools.show(variables, meta, [this.basins.method, this.basins.size]);
    this.trails.scrub(this.#iteration);
    const whose = meta.is_grid && this.#runs.length > 1 ? "This is x of the method chosen in “One step”. " : "";
    const idle = meta.kind === "surface" ? "Drag to turn it." : `${whose}Drag to zoom in.`;
    fill(this.#help, meta.origin ? "Click to move the start, or drag its ring. Drag elsewhere to pan." : idle);
  }
}
