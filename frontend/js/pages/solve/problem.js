// Choosing or typing a problem, with its formula typeset as it changes.

import { get, post, Refusal, remove } from "../../lib/api.js";
import { catalogue, optionGroups } from "../../lib/catalogue.js";
import { box, button, fill, h, hint, mathematics, scroller } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import { announceEdit, clearErrors, field, fold, group, lines, showError, textInput } from "../../parts/fields.js";
import { Constants } from "./constants.js";
import { catalogueEditor, EDITORS } from "./editors.js";
import { RegionFields } from "./region.js";
import { StartField } from "./start.js";

const OWN = {
  formula: "Type a formula",
  residuals: "Type residuals or equations",
  quadratic: "Type a quadratic: H, b, c",
};
const UNDECLARED = /^(\S+) is not among the variables/;

/** @param {Api.ProblemSpec} problem */
const kindOf = (problem) => Object.keys(EDITORS).find((kind) => Object.hasOwn(problem, kind));

export class ProblemPicker {
  #menu = h("select", { oninput: () => this.#chosen() });
  #fields = box("stack");
  #constants = new Constants();
  #echoed = scroller("The formula, typeset", null, "echo");
  #doubts = box("stack");
  #about = hint();
  #name = textInput("", null, { oninput: (/** @type {Event} */ event) => event.stopPropagation() });
  #forget = button("Delete", () => this.#delete(), { hidden: true });
  /** @type {import("./editors.js").Editor} */
  #editor = { fields: null, read: () => ({}) };
  /** @type {Api.SavedProblem[]} */
  #saved = [];
  /** What was typed for each choice of the menu. @type {Map<string, Api.ProblemSpec>} */
  #drafts = new Map();
  #choice = "";
  /** @type {{asked: string, answer: Promise<Evaluation>} | null} */
  #latest = null;
  start = new StartField();
  region = new RegionFields();
  element = group(
    "Problem",
    field("Function", this.#menu, "problem"),
    this.#fields,
    this.#doubts,
    this.#constants.element,
    this.#echoed,
    this.#about,
    this.start.element,
    box(
      "stack tight",
      this.region.element,
      fold(
        "Save this problem",
        field("Name", this.#name, "name"),
        box(
          "row",
          button("Save", () => this.#save()),
          this.#forget,
        ),
      ),
    ),
  );

  /** @param {(isOwn: boolean) => void} switched Called when the user turns to another problem, which may be one to type. */
  constructor(switched) {
    this.switched = switched;
  }

  async load() {
    this.#saved = await get("/saved-problems");
    const value = this.#menu.value;
    const own = Object.entries(OWN).map(([id, name]) => ({ id: `:${id}`, name, group: "Your own" }));
    const saved = this.#saved.map(({ id, name }) => ({ id: `@${id}`, name, group: "Saved" }));
    const groups = optionGroups([...own, ...saved, ...catalogue.problems], (entry) => entry.group);
    fill(this.#menu, groups, h("option", { value: ":model", hidden: true }, "A curve fit")).value = value;
  }

  /** @returns {Api.RunSpec} */
  read() {
    return { problem: { ...this.#problem(), name: this.#current()?.name }, x0: this.start.read() };
  }

  /** @param {Api.ProblemSpec} problem @param {Api.RunSpec["x0"]} x0 */
  write(problem, x0) {
    const saved = this.#saved.find(({ name }) => name === problem.name);
    this.#menu.value = saved ? `@${saved.id}` : (problem.id ?? `:${kindOf(problem)}`);
    this.#edit(problem, x0 ?? problem.x0);
  }

  /** What the server makes of the problem as it stands. It is asked once for each version. */
  evaluate() {
    const inputs = this.element.querySelectorAll("input, textarea, select");
    const own = [...inputs].filter((input) => !this.start.element.contains(input));
    const asked = JSON.stringify(own.map((input) => /** @type {HTMLInputElement} */ (input).value));
    if (this.#latest?.asked === asked) return this.#latest.answer;
    const isLatest = () => this.#latest?.answer === answer;
    /** @type {Promise<Evaluation>} */
    const answer = this.#ask().then(
      ({ evaluation, absent }) => {
        if (isLatest()) this.#show(evaluation, absent);
        return evaluation;
      },
      (error) => {
        if (isLatest()) this.#refused(error);
        throw error;
      },
    );
    this.#latest = { asked, answer };
    return answer;
  }

  #problem() {
    return { ...this.#editor.read(), ...this.#constants.read(), ...this.region.read() };
  }

  /** Constants and bounds whose names the formula lacks are left out, one refusal at a time. */
  async #ask() {
    const parts = [this.#constants, this.region];
    const problem = { ...this.#editor.read(), ...this.#constants.read(true), ...this.region.read(true) };
    /** @type {string[]} */
    const absent = [];
    for (;;) {
      try {
        return { evaluation: await post("/evaluate", { problem }), absent };
      } catch (error) {
        const field = error instanceof Refusal ? error.field : "";
        if (absent.includes(field) || !parts.some((part) => part.mayLack(field))) throw error;
        const [, part, name] = field.split(/^problem\.(\w+)\./);
        delete (/** @type {Json} */ (problem)[part][name]);
        absent.push(field);
      }
    }
  }

  /** @param {Evaluation} evaluation @param {string[]} absent */
  #show(evaluation, absent) {
    const { variables, mathml, f_min, warnings, offers, maximize } = evaluation;
    const { formula, residuals } = this.#editor.read();
    for (const part of [this.#constants, this.region]) part.putAside(absent);
    fill(this.#echoed, mathematics(mathml));
    fill(
      this.#about,
      this.#editor.about,
      f_min != null && ` ${maximize ? "Greatest" : "Least"} value: ${number(f_min, 6)}.`,
    );
    this.#constants.offer((formula || residuals) && variables.length > 1 ? variables : []);
    this.start.follow(evaluation);
    this.region.showVariables(variables);
    const doubts = warnings.map((warning) => {
      const offer = offers.find(({ message }) => message === warning);
      const take = offer && button(`Write ${offer.label}`, () => this.#take(offer), { class: "compact" });
      return box("warning doubt small", h("p", {}, warning), take);
    });
    fill(this.#doubts, doubts);
  }

  /** @param {Error} error */
  #refused(error) {
    this.#latest = null; // The refusal may pass.
    fill(this.#doubts);
    this.#constants.offer(error.message.match(UNDECLARED)?.slice(1) ?? []);
    const formula = this.#fields.querySelector(`[data-field="problem.formula"] textarea`);
    if (formula instanceof HTMLTextAreaElement) this.#constants.offerFrom(formula);
  }

  /** @param {Api.Offer} offer */
  #take({ field, text }) {
    const [name, line] = field.split(".");
    const area = this.element.querySelector(`[data-field="problem.${name}"] textarea`);
    if (!(area instanceof HTMLTextAreaElement)) return;
    area.value = line ? lines(area.value).with(Number(line), text).join("\n") : text;
    area.focus();
    announceEdit(area);
  }

  #current() {
    return this.#saved.find(({ id }) => this.#menu.value === `@${id}`);
  }

  #chosen() {
    try {
      if (this.#choice.startsWith(":")) this.#drafts.set(this.#choice, { ...this.#problem(), x0: this.start.read() });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#drafts.set(this.#choice, this.#editor.read());
    }
    const { value } = this.#menu;
    const isOwn = value.startsWith(":");
    const problem = this.#current()?.problem ?? this.#drafts.get(value) ?? (isOwn ? {} : { id: value });
    this.#edit(problem, problem.x0);
    this.switched(isOwn);
  }

  /** @param {Api.ProblemSpec} problem @param {Api.RunSpec["x0"]} x0 */
  #edit(problem, x0) {
    const entry = catalogue.problems.find(({ id }) => id === problem.id);
    const kind = kindOf(problem) ?? this.#menu.value.slice(1);
    this.#editor = entry ? catalogueEditor(entry, problem) : (EDITORS[kind] ?? EDITORS.formula)(problem);
    this.#choice = this.#menu.value;
    this.#latest = null;
    fill(this.#fields, this.#editor.fields).hidden = !this.#fields.querySelector("input, textarea");
    for (const part of [this.#echoed, this.#doubts]) fill(part);
    this.#constants.write(problem, entry);
    this.region.write(problem);
    this.start.reset(x0);
    this.#name.value = this.#current()?.name ?? "";
    this.#forget.hidden = !this.#current();
  }

  async #save() {
    clearErrors(this.element);
    try {
      if (!this.#name.value.trim()) throw new Refusal({ field: "name", detail: "Give the problem a name." });
      await this.evaluate();
      const { problem, x0 } = this.read();
      const { id } = await post("/saved-problems", { name: this.#name.value.trim(), problem: { ...problem, x0 } });
      await this.load();
      this.#choice = this.#menu.value = `@${id}`;
      this.#forget.hidden = false;
    } catch (error) {
      showError(this.element, error);
    }
  }

  async #delete() {
    const { problem, x0 } = this.read();
    await remove(`/saved-problems/${this.#current()?.id}`);
    await this.load();
    this.write(problem, x0);
    await this.evaluate();
  }
}
