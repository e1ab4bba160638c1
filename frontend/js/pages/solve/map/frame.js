// Which picture of the landscape is shown, and of what part. It is all kept in the address.

export const VIEWS = {
  overview: "Map",
  contour: "Slice",
  shape: "Entries",
  surface: "3-D",
  basins: "Basins",
  sparsity: "Hessian",
};

export class Frame {
  /** @param {URLSearchParams} query */
  constructor(query) {
    this.view = Object.keys(VIEWS).find((view) => view === query.get("view")) ?? "overview";
    /** Left, right, bottom and top; or else the server fits it to the paths. @type {number[] | undefined} */
    this.window = query.has("window") ? query.getAll("window").map(Number) : undefined;
    /** The two variables of a slice; or else the principal plane. */
    this.axes = query.getAll("axes");
    /** The id of a basin map. @type {string | undefined} */
    this.basin = query.get("basin") ?? undefined;
  }

  /** The figure that holds the paths. */
  get kind() {
    return this.view === "basins" ? "contour" : this.view;
  }

  /** Forget what belonged to the last problem. */
  reset() {
    [this.window, this.axes, this.basin] = [undefined, [], undefined];
    if (this.view !== "surface") this.view = "overview";
  }

  /** @param {number[]} sides @param {number} factor */
  zoom(sides, factor) {
    // Each side's partner is its neighbour: left with right, bottom with top.
    this.window = sides.map((side, i) => side + ((factor - 1) * (side - sides[i ^ 1])) / 2);
  }

  state() {
    const { view, window, axes, basin } = this;
    return { view: view === "overview" ? undefined : view, window, axes, basin };
  }
}
