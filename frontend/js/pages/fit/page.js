// Fit: data and a model in; parameters, their uncertainty and the curve out.

import { coalesced, get, post, postOnce, Refusal, upload } from "../../lib/api.js";
import { box, card, fill, h, hint, workbench } from "../../lib/dom.js";
import { address, remember } from "../../lib/place.js";
import { form } from "../../parts/fields.js";
import { Progress } from "../../parts/progress.js";
import { repeatButton } from "../../parts/repeat.js";
import { explanation } from "../solve/results.js";
import { RUNS } from "../solve/runs.js";
import { DataPane } from "./data.js";
import { ModelFields } from "./model.js";
import { Pictures } from "./pictures.js";
import { parametersCard, reportButtons, shapesCard, snippets } from "./results.js";

// Made-up readings of a cooling cup.
const EXAMPLE = {
  data: "t,T\n0,91.4\n3,80.2\n6,72.9\n9,63.5\n12,58.8\n15,52.1\n20,45.9\n25,38.7\n30,35.6\n40,28.3\n50,26.0\n60,22.9\n",
  model: "T = a*exp(-k*t) + c",
  note: "An example with made-up readings of a cooling cup. Upload or paste your own.",
};
const UNSEEN = ["derived", "predict", "invert", "bounds", "constraints", "loss_scale"];

/** The part of a request that shapes the picture of its start. @param {Json} request */
function pictured({ problem, x0 }) {
  return { problem: Object.fromEntries(Object.entries(problem).filter(([name]) => !UNSEEN.includes(name))), x0 };
}

/** @param {Json} first @param {Json} second */
const isSame = (first, second) => JSON.stringify(first) === JSON.stringify(second);

class FitPage {
  life = new AbortController();
  #data = new DataPane(
    (dataset) => this.#showData(dataset),
    () => this.#drop(),
  );
  #refresh = coalesced(() => this.#redraw());
  #model = new ModelFields(this.#refresh, () => this.#tryShapes());
  #pictures = new Pictures((row) => this.#toggle(row), this.life.signal);
  #progress = new Progress();
  #heading = box("row");
  #shapes = box("stack");
  #staleness = h(
    "div",
    { class: "doubt", role: "status", hidden: true },
    "The results below are of the last fit. Press Fit to bring them up to date.",
  );
  #results = box("stack");
  #form = form("Fit", () => this.#fit(), this.#data.fields, this.#model.element);
  /** @type {Dataset | null} */
  #dataset = null;
  /** What the form said when the fit on screen was made. @type {Json} */
  #fitted = null;
  /** The data fields that the shapes on screen were ranked for. @type {Json} */
  #ranked = null;
  #turn = 0;
  #address = "";
  element = workbench(
    "Data and model",
    this.#form,
    this.#heading,
    this.#progress.element,
    this.#shapes,
    this.#pictures.element,
    this.#staleness,
    this.#results,
    this.#data.element,
  );

  /** Whether the address names what is here, or names nothing. @param {URLSearchParams} query */
  holds(query) {
    const asked = address("fit", { run: query.get("run"), dataset: query.get("dataset") });
    return Boolean(this.#address) && [this.#address, address("fit")].includes(asked);
  }

  /** @param {URLSearchParams} query */
  async open(query) {
    if (this.#address) return remember(this.#address);
    this.#clear();
    if (query.has("dataset")) return this.#showData(await get(`/datasets/${query.get("dataset")}`));
    const isExample = !query.has("run");
    const example = async () => ({ model: EXAMPLE.model, dataset: (await upload("/datasets", EXAMPLE.data)).id });
    /** @type {Run} */
    const run = isExample ? await postOnce(RUNS, { problem: await example() }) : await get(`/runs/${query.get("run")}`);
    if (!run.request.problem.model) throw new Refusal({ detail: "This run is not a curve fit." });
    await this.#showData(await get(`/datasets/${run.request.problem.dataset}`), run.request);
    const request = await this.#model.read().catch(() => null);
    this.#remember(isExample ? {} : { run: run.id });
    await this.#showFit(run, request, isExample ? EXAMPLE.note : "");
  }

  /** @param {Record<string, string>} query @param {boolean} [isNew] */
  #remember(query, isNew) {
    this.#address = address("fit", query);
    if (this.element.isConnected) remember(this.#address, isNew);
  }

  /** @param {string} title @param {Child} note @param {Child} [tools] */
  #announce(title, note, tools) {
    fill(this.#heading, box("grow", h("h1", {}, title), note && hint(note)), tools);
  }

  #clear() {
    this.#turn++;
    this.#dataset = this.#fitted = this.#ranked = null;
    this.#staleness.hidden = this.#pictures.element.hidden = true;
    for (const part of [this.#heading, this.#shapes, this.#results]) fill(part);
    this.#pictures.clear();
    this.#model.complain();
  }

  #drop() {
    this.#clear();
    this.#model.enable(false);
    this.#announce("Your data", "There is nothing to fit until the data can be read.");
    this.#remember({});
  }

  /** @param {Dataset} dataset @param {Json} [request] */
  async #showData(dataset, request) {
    this.#clear();
    this.#dataset = dataset;
    this.#data.show(dataset);
    this.#model.enable(true);
    this.#pictures.element.hidden = false;
    this.#announce(
      dataset.name || "Your data",
      "Check how it was read, choose a shape or type an equation, and press Fit.",
    );
    if (!request) this.#remember({ dataset: dataset.id });
    await this.#model.load(dataset, request);
    if (!request) this.#refresh();
  }

  /** Brings the pictures into line with the form, and dims whatever no longer is. */
  async #redraw() {
    const dataset = this.#dataset;
    if (!dataset) return;
    const request = await this.#model.read().catch((error) => error);
    if (dataset !== this.#dataset) return;
    const isFaulty = request instanceof Error;
    this.#model.complain(isFaulty && request);
    const isStale = Boolean(this.#fitted) && !isSame(request, this.#fitted);
    this.#staleness.hidden = !isStale;
    this.#results.classList.toggle("fit-stale", isStale);
    this.#shapes.classList.toggle("fit-stale", !isFaulty && !isSame(this.#model.data(), this.#ranked));
    const keepsCurve = this.#fitted && (isFaulty || isSame(pictured(request), pictured(this.#fitted)));
    await this.#pictures.show(keepsCurve ? null : (query) => this.#preview(isFaulty ? null : request, query), isStale);
  }

  /** The start's curve over the data, or failing that, the data alone. @param {Json} request @param {Record<string, Json>} query */
  async #preview(request, query) {
    try {
      if (request) return await post("/fits/preview", pictured(request), query);
    } catch (error) {
      this.#model.complain(error);
    }
    return post("/fits/data", this.#model.data(), query);
  }

  async #fit() {
    await this.#data.ready();
    const [dataset, request] = [this.#dataset, await this.#model.read()];
    const run = await post(RUNS, request);
    if (dataset !== this.#dataset) return;
    this.#remember({ run: run.id }, true);
    await this.#showFit(run, request, "");
  }

  /** @param {Run} posted @param {Json} request As the form puts it. @param {string} note */
  async #showFit(posted, request, note) {
    const turn = ++this.#turn;
    const [run] = await this.#progress.runs([posted], this.life.signal);
    if (turn !== this.#turn) return;
    const [result, file] = [run.result?.fit ? run.result : null, this.#dataset?.name ?? ""];
    const stem = `${file.replace(/\.\w+$/, "") || "data"}-fit`;
    this.#announce(run.name, note || file, [
      result && reportButtons(run, stem, () => this.#pictures.look()),
      repeatButton(() => snippets(run, file)),
    ]);
    const centre = (/** @type {string} */ model) => this.#refit(() => this.#model.use(model));
    fill(
      this.#results,
      run.result ? parametersCard(run, run.result, centre, this.#pictures.profiles) : box("card", explanation(run)),
    );
    this.#fitted = result && (request ?? run.request);
    this.#pictures.setRun(result && run);
    await this.#refresh();
  }

  /** @param {() => unknown} change */
  #refit(change) {
    change();
    this.#form.requestSubmit();
  }

  /** A fit on screen follows the click at once. @param {number} row */
  #toggle(row) {
    this.#model.options.toggle(row);
    return this.#fitted && this.#staleness.hidden ? this.#form.requestSubmit() : this.#refresh();
  }

  async #tryShapes() {
    try {
      await this.#data.ready();
      const data = this.#model.data();
      this.#ranked = data;
      this.#shapes.classList.remove("fit-stale");
      fill(
        this.#shapes,
        card("Shapes", null, hint("Fitting each shape…"), h("progress", { "aria-label": "Fitting each shape" })),
      );
      this.#shapes.scrollIntoView({ block: "nearest" });
      const ranking = await post("/fits/shapes", data);
      if (data !== this.#ranked) return;
      const choose = (/** @type {Json} */ { model, id }) => this.#refit(() => this.#model.use(model, undefined, id));
      fill(
        this.#shapes,
        shapesCard(ranking, choose, () => fill(this.#shapes)),
      );
    } catch (error) {
      fill(this.#shapes);
      if (error instanceof Refusal && error.field) error.field = `problem.${error.field}`;
      this.#model.complain(error);
    }
  }
}

/** @type {FitPage | undefined} */
let page;

/** The page is kept whole while the user is elsewhere. @param {HTMLElement} root @param {Route} route */
export function fitPage(root, { query }) {
  if (!page?.holds(query)) {
    page?.life.abort();
    page = new FitPage();
  }
  fill(root, page.element);
  return page.open(query);
}
