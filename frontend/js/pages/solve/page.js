// Solve: a problem, some methods, and their runs, which follow every edit while they are quick.

import { isOpen, Refusal } from "../../lib/api.js";
import { box, fill, h, quietButton, workbench } from "../../lib/dom.js";
import { address, forget, remember } from "../../lib/place.js";
import { afterPause, clearErrors, form, showError } from "../../parts/fields.js";
import { methodPicker } from "../../parts/methods.js";
import { repeatButton } from "../../parts/repeat.js";
import { stoppingFields } from "../../parts/stopping.js";
import { LESSONS, WELCOME } from "../lessons.js";
import { outcomeCard } from "./outcome.js";
import { ProblemPicker } from "./problem.js";
import { resultsCard } from "./results.js";
import { requestsFor, snippets } from "./runs.js";
import { Session } from "./session.js";
import { Staleness } from "./staleness.js";
import { Views } from "./views.js";

/** @import { Edit } from "./session.js" */

const TYPING_MILLISECONDS = 250;
// Past either, a run is worth a press of the button.
const MOST_LIVE_SECONDS = 2;
const MOST_LIVE_VARIABLES = 2000;

/** @param {EventTarget | null} control */
const isSlider = (control) => control instanceof HTMLInputElement && control.type === "range";

/** What the map must be framed anew for: the problem, but for its constants. @param {Api.RunSpec} request */
const framing = ({ problem: { parameters, name, ...problem } }) => JSON.stringify(problem);

/** A comparison's refusal, as the form names its fields. @param {unknown} error */
function atForm(error) {
  if (error instanceof Refusal)
    error.field = error.field.replace(/^runs\.(\d+)\.(?=method|options)/, "methods.$1.").replace(/^runs\.\d+\./, "");
  return error;
}

class SolvePage {
  #methods = methodPicker(() => this.#problem.region.confine(this.views.bounds()));
  #stopping = stoppingFields();
  #problem = new ProblemPicker((isOwn) => this.#switch(isOwn));
  #form = form("Run", () => this.#submit(), this.#problem.element, this.#methods.element, this.#stopping.element);
  #title = h("h1", { class: "grow" });
  #status = h("p", { class: "doubt small", role: "status" });
  #lessonNote = box("card accented lesson");
  #outcome = box("stack outcome");
  #table = box("stack");
  #results = box("stack loose results");
  #staleness = new Staleness(this.#results);
  /** @type {(typeof LESSONS)[number] | undefined} */
  #lesson;
  /** @type {Pick<Evaluation, "maximize" | "warnings" | "is_costly" | "variables" | "methods">} */
  #reading = { maximize: false, warnings: [], is_costly: false, variables: [], methods: [] };
  #edits = 0;
  #framed = "";
  /** Whether the runs on screen were slow, and if so, whether the user asked for them or an edit began them. @type {"asked" | "edited" | null} */
  #slow = null;
  #isDragging = false;
  /** @type {Edit} */
  #typed = { control: null };
  #afterTyping = afterPause(() => this.#follow(this.#typed), TYPING_MILLISECONDS);
  #recordSoon = afterPause(() => this.#record());

  /** @param {Route} route */
  constructor(route) {
    this.route = route;
    this.views = new Views(route, {
      moveStart: (x0, isFinal) => this.#moveStart(x0, isFinal),
      changed: this.#recordSoon,
    });
    this.session = new Session(
      {
        query: (isPassing) => this.views.query(isPassing),
        show: (reply, edit, isNew) => this.#show(reply, edit, isNew),
        refuse: (error, edit) => this.#refuse(error, edit),
      },
      route.signal,
    );
    this.#form.addEventListener("input", ({ target }) => this.#edited(target, isSlider(target)));
    this.#form.addEventListener("change", ({ target }) => isSlider(target) && this.#edited(target, false));
    // A slider that is let go where it began reports no change.
    this.#form.addEventListener("pointerup", ({ target }) => {
      if (isSlider(target)) setTimeout(() => this.#isDragging && this.#edited(target, false));
    });
  }

  /** @param {HTMLElement} root */
  async open(root) {
    const { query, signal } = this.route;
    const { views, session } = this;
    const code = repeatButton(() => snippets(session.shown?.runs ?? []));
    const heading = box("row heading", this.#title, this.#status, session.progress.element, code);
    const stage = box("stage", views.map, box("beside", this.#outcome, views.step));
    fill(this.#results, box("screen", this.#lessonNote, stage), this.#table, views.more);
    const page = workbench("Problem and methods", this.#form, heading, this.#results);
    // The figures are asked for in the shape that the layout gives them.
    page.classList.add("solve", "unready");
    fill(root, page);
    this.#showLesson(LESSONS.find(({ id }) => id === query.get("lesson")));

    const { request: example, methods } = this.#lesson ?? WELCOME;
    const [first] = await Promise.all([session.open(query, requestsFor(example, methods)), this.#problem.load()]);
    signal.throwIfAborted();
    const [{ id, request }, ...others] = first.runs;
    if (request.problem.model && !others.length && !query.has("view")) {
      forget("solve");
      return location.replace(address("fit", { run: id }));
    }
    this.#problem.write(request.problem, request.x0);
    this.#methods.write(first.runs.map((run) => ({ id: run.method, options: run.request.options })));
    this.#methods.showSliders();
    this.#stopping.write(request);
    this.#framed = framing(this.#problem.read());
    page.classList.remove("unready");
    // A formula may itself say to maximize, and the verdicts are then read the other way.
    const evaluated = this.#evaluate().catch((error) => this.#edits || showError(this.#form, error));
    await session.show(first);
    await evaluated;
    if (!this.#edits) this.#report(session.shown?.runs ?? [], false);
  }

  /** @param {(typeof LESSONS)[number]} [lesson] */
  #showLesson(lesson) {
    this.#lesson = lesson;
    const close = () => {
      this.#showLesson();
      this.#record();
    };
    const text = h("p", {}, h("strong", {}, `${lesson?.title}. `.replace("?.", "?")), lesson?.text);
    fill(this.#lessonNote, text, quietButton("✕", close, "Close the lesson")).hidden = !lesson;
  }

  /** @param {boolean} [isNew] */
  #record(isNew) {
    const { shown } = this.session;
    if (!shown || this.route.signal.aborted) return;
    const runs = shown.id ? { comparison: shown.id } : { run: shown.runs.map((run) => run.id) };
    remember(address("solve", { ...runs, lesson: this.#lesson?.id, ...this.views.state() }), isNew);
  }

  /** @param {boolean} isOwn */
  #switch(isOwn) {
    // Someone with a problem of their own wants its answer, whatever else they compare.
    if (isOwn) this.#methods.include("auto");
    this.#slow = null;
    this.#showLesson();
  }

  /** Dims the results, which no longer answer the form. @param {unknown} control @param {boolean} [isPassing] @returns {Edit} */
  #begin(control, isPassing) {
    this.#staleness.begin();
    return { control, isPassing, serial: ++this.#edits };
  }

  /** @param {EventTarget | null} control @param {boolean} isPassing */
  #edited(control, isPassing) {
    if (isPassing && !this.#isDragging) this.views.hold();
    this.#isDragging = isPassing;
    const edit = this.#begin(control, isPassing);
    if (!(control instanceof Element && control.matches("textarea, [type=text]"))) return this.#follow(edit);
    this.#typed = edit;
    return this.#afterTyping();
  }

  /** @param {number[]} x0 @param {boolean} isFinal */
  #moveStart(x0, isFinal) {
    this.#problem.start.write(x0);
    const edit = this.#begin(this.views, !isFinal);
    try {
      this.#run(edit);
    } catch (error) {
      this.#refuse(error, edit);
    }
  }

  async #evaluate() {
    const edits = this.#edits;
    const evaluation = await this.#problem.evaluate();
    if (edits !== this.#edits) return evaluation;
    if (evaluation.variables.length < this.#reading.variables.length) this.#slow = null;
    this.#reading = evaluation;
    this.#methods.restrict(evaluation.methods, evaluation.region.parts);
    return evaluation;
  }

  /** Reruns after an edit, if that is quick. @param {Edit} edit */
  async #follow(edit) {
    try {
      if (edit.serial !== this.#edits) return;
      const evaluation = edit.isPassing ? this.#reading : await this.#evaluate();
      if (edit.serial !== this.#edits) return;
      const isLarge = evaluation.is_costly || evaluation.variables.length > MOST_LIVE_VARIABLES;
      // A half-typed formula is often slow, and says nothing of the next.
      const isSameProblem = framing(this.#requests()[0]) === this.#framed;
      const isSlow = this.#slow === "asked" || (this.#slow === "edited" && isSameProblem);
      if (!isLarge && !isSlow) return this.#run(edit);
      clearErrors(this.#form);
      fill(this.#status, "This takes a while, so it waits for Run.");
    } catch (error) {
      this.#refuse(error, edit);
    }
  }

  async #submit() {
    const edit = this.#begin(null);
    try {
      await this.#evaluate();
      if (edit.serial === this.#edits) this.#run(edit);
    } catch (error) {
      this.#refuse(error, edit);
    }
  }

  #requests() {
    return requestsFor({ ...this.#problem.read(), ...this.#stopping.read() }, this.#methods.read());
  }

  /** @param {Edit} edit */
  #run(edit) {
    const requests = this.#requests();
    const framed = framing(requests[0]);
    const isStartTyped = edit.control instanceof Node && this.#problem.start.element.contains(edit.control);
    if (framed !== this.#framed || isStartTyped) this.views.reset();
    this.#framed = framed;
    this.session.run(requests, edit);
  }

  /** @param {unknown} error @param {Edit} edit */
  #refuse(error, edit) {
    if (edit.serial !== this.#edits) return;
    clearErrors(this.#form);
    fill(this.#status, "These results are from before the last edit.");
    const place = showError(this.#form, atForm(error));
    if (!edit.control || place.parentElement?.matches(":focus-within")) place.scrollIntoView({ block: "nearest" });
  }

  /** It searches the map's window or, where the map is a slice, the bounds. */
  #searchButton() {
    const isMapped = Boolean(this.views.bounds());
    const search = () => {
      if (isMapped) this.#problem.region.confine(this.views.bounds());
      this.#methods.include("global");
      return this.#submit();
    };
    const label = `Search the whole ${isMapped ? "map" : "region"}`;
    return (isMapped || this.#reading.methods.includes("global")) && quietButton(label, search);
  }

  /** @param {Comparison} reply @param {Edit} edit @param {boolean} isNew */
  async #show(reply, edit, isNew) {
    const { runs } = reply;
    if ((edit.serial ?? 0) === this.#edits) {
      const seconds = Math.max(...runs.map((run) => run.summary?.seconds ?? 0));
      // A run that an edit began, and that still goes on, gives way to the next edit.
      const isSlow = seconds > MOST_LIVE_SECONDS && !(edit.control && isOpen(reply));
      this.#slow = isSlow ? (edit.control ? "edited" : "asked") : null;
      clearErrors(this.#form);
      fill(this.#status);
    }
    await this.views.show(reply, Boolean(edit.isPassing) || isOpen(reply));
    // The paths reach the screen first.
    requestAnimationFrame(() => setTimeout(() => this.#conclude(reply, edit, isNew)));
  }

  /** @param {Comparison} reply @param {Edit} edit @param {boolean} isNew */
  #conclude(reply, edit, isNew) {
    if (isNew || !(edit.isPassing || isOpen(reply)) || !this.#edits) this.#record(isNew);
    this.#title.title = fill(this.#title, reply.name).textContent;
    this.#report(reply.runs, Boolean(edit.isPassing));
    // Until a run has something to draw, the map is still the last one.
    if (isOpen(reply) && !reply.runs.some((run) => run.summary)) return;
    if ((edit.serial ?? 0) === this.#edits) this.#staleness.end();
    else if (edit.isPassing && !this.#status.textContent) this.#staleness.renew();
  }

  /** @param {Run[]} runs @param {boolean} isPassing */
  #report(runs, isPassing) {
    fill(this.#outcome, outcomeCard(runs, this.#reading, this.#searchButton()));
    this.#table.classList.toggle("stale", isPassing);
    if (!isPassing) fill(this.#table, resultsCard(runs, this.#reading.maximize));
  }
}

/** @param {HTMLElement} root @param {Route} route */
export const solvePage = (root, route) => new SolvePage(route).open(root);
