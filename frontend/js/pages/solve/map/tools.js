// The row of controls over the landscape.

import { box, fill, quietButton } from "../../../lib/dom.js";
import { choice, select } from "../../../parts/fields.js";
import { VIEWS } from "./frame.js";

/** @import { Frame } from "./frame.js" */

const MOST_AXES_LISTED = 100;
const MANY = 12; // From this many variables, x's entries and the Hessian's pattern are worth a picture.

export class Tools {
  #options = box("row");
  #described = "";

  /** @param {Frame} frame @param {{changed: () => unknown, zoom: (factor: number) => unknown}} events @param {Child} saving */
  constructor(frame, { changed, zoom }, saving) {
    this.frame = frame;
    this.changed = changed;
    this.views = choice("View", VIEWS, (view) => {
      frame.view = view;
      changed();
    });
    const fit = () => {
      frame.window = undefined;
      changed();
    };
    this.zoom = [quietButton("+", () => zoom(0.5), "Zoom in"), quietButton("−", () => zoom(2), "Zoom out")];
    const ends = box("row end", this.zoom, quietButton("Fit", fit, "Fit the view to the paths"), saving);
    this.element = box("row tools", this.views.element, this.#options, ends);
    this.show([], {}, []);
  }

  /** @param {string[]} variables @param {Json} meta Of the figure shown. @param {Child} basinControls */
  show(variables, meta, basinControls) {
    const { view, axes } = this.frame;
    const [n, names] = [variables.length, variables.slice(0, MOST_AXES_LISTED)];
    const hasShape = Boolean(meta.has_shape);
    // A menu that is built anew loses the focus.
    const described = JSON.stringify([names, n, view, axes, meta.kind, hasShape, meta.axes]);
    if (described === this.#described) return;
    this.#described = described;

    /** @type {Record<string, boolean>} */
    const offered = {
      overview: true,
      contour: hasShape,
      shape: !hasShape && n >= MANY,
      surface: n > 1,
      basins: n === 2,
      sparsity: hasShape || n >= MANY,
    };
    for (const button of this.views.buttons) button.hidden = !offered[button.value] && button.value !== view;
    fill(this.views.buttons[0], hasShape ? "Shape" : VIEWS.overview);
    this.views.element.hidden = n < 2;
    this.views.set(view);
    const isMap = !["shape", "sparsity"].includes(meta.kind);
    for (const button of this.zoom) button.hidden = !isMap;
    fill(this.#options, view === "basins" ? basinControls : isMap && n > 2 && this.#slices(names, meta));
  }

  /** @param {string[]} variables @param {Json} meta */
  #slices(variables, meta) {
    const { frame } = this;
    const names = variables.map((name, i) => [String(i), name]);
    const pick = () => {
      const other = up.value === across.value ? String(Number(across.value === "0")) : up.value;
      [frame.axes, frame.window] = [across.value ? [across.value, other] : [], undefined];
      this.changed();
    };
    // The server shows a global search along two variables, unasked.
    const axes = frame.axes.length ? frame.axes : (meta.axes ?? []).map(String);
    const slanted = frame.axes.length || !axes.length ? [["", "Principal plane"]] : [];
    const menu = { class: "compact", onchange: pick };
    const across = select([...slanted, ...names], axes[0], { ...menu, "aria-label": "Slice, across" });
    const up = select(names, axes[1] ?? "1", { ...menu, "aria-label": "Slice, up", hidden: !axes.length });
    return [across, up];
  }
}
