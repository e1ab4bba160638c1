// Choosing or typing a problem, with its formula typeset as it changes.

import { get, post, Refusal, remove } from "../../lib/api.js";
import { catalogue, optionGroups } from "../../lib/catalogue.js";
import { box, button, fill, h, hint, mathematics, scroller } from "../../lib/dom.js";
import { number } from "../../lib/format.js";
import {
  afterPause,
  clearErrors,
  field,
  fold,
  group,
  lines,
  select,
  showError,
  textArea,
  textInput,
  toNumber,
  toNumbers,
} from "../../parts/fields.js";

/** @typedef {{fields: Child, read: () => Json, about?: Child}} Editor */

const OWN = {
  formula: "Type a formula",
  residuals: "Type residuals or equations",
  quadratic: "Type a quadratic: H, b, c",
};
const MOST_TYPED = 200;

/** @param {ProblemEntry} entry @param {Json} given @returns {Editor} */
function catalogueEditor(entry, given) {
  const [n, m] = [textInput(given.n, entry.n), textInput(given.m, "default")];
  const parameters = Object.entries(entry.parameters).map(([name, { default: usual, about }]) => ({
    name,
    input: textInput(given.parameters?.[name], usual, { title: about }),
  }));
  return {
    about: `${entry.about} Source: ${entry.source}.`,
    fields: box(
      "fields",
      entry.sizes && field("Variables n", n, "problem.n"),
      entry.variable_m && field("Residuals m", m, "problem.m"),
      parameters.map(({ name, input }) => field(name, input, `problem.parameters.${name}`)),
    ),
    read() {
      const values = parameters.map(({ name, input }) => [name, toNumber(input.value, `problem.parameters.${name}`)]);
      const set = values.filter(([, value]) => value !== undefined);
      const sizes = { n: toNumber(n.value, "problem.n"), m: toNumber(m.value, "problem.m") };
      return { id: entry.id, ...sizes, parameters: set.length ? Object.fromEntries(set) : undefined };
    },
  };
}

/** @type {Record<string, (given: Json) => Editor>} */
const EDITORS = {
  formula(given) {
    const text = textArea(given.formula ?? "(x - 2)^4 + (x - 2y)^2", "x^2 + sin(3y)");
    const goal = select({ min: "Minimize", max: "Maximize" }, given.maximize ? "max" : "min");
    const n = textInput(given.n, "for sums");
    return {
      about: "Write as on paper. For many variables: sum(i = 1..n, (x[i] - i)^2).",
      fields: [
        field("Formula", text, "problem.formula"),
        box("fields", field("Goal", goal), field("n", n, "problem.n")),
      ],
      read: () => ({
        formula: text.value || " ",
        maximize: goal.value === "max" || undefined,
        n: toNumber(n.value, "problem.n"),
      }),
    };
  },
  residuals(given) {
    const text = textArea(given.residuals?.join("\n") ?? "x^2 + y^2 = 4\nx y = 1", "x + y - 3", 4);
    const n = textInput(given.n, "for families");
    return {
      about: "One to a line; the sum of their squares is minimized. For many: x[i] - i for i = 1..n.",
      fields: [field("Residuals", text, "problem.residuals"), field("n", n, "problem.n")],
      read: () => ({ residuals: text.value.trim() ? lines(text.value) : [" "], n: toNumber(n.value, "problem.n") }),
    };
  },
  quadratic({
    quadratic = {
      H: [
        [2, 1],
        [1, 20],
      ],
    },
  }) {
    const matrix = textArea(quadratic.H.map((/** @type {number[]} */ row) => row.join(" ")).join("\n"), "2 0\n0 20");
    const [b, c] = [textInput(quadratic.b?.join(", "), "zeros"), textInput(quadratic.c, "0")];
    const name = "problem.quadratic";
    return {
      fields: [
        field("H, a row to a line", matrix, `${name}.H`),
        box("fields", field("b", b, `${name}.b`), field("c", c, `${name}.c`)),
      ],
      read: () => ({
        quadratic: {
          H: lines(matrix.value.replaceAll(";", "\n")).map((row) => toNumbers(row, `${name}.H`) ?? []),
          b: toNumbers(b.value, `${name}.b`),
          c: toNumber(c.value, `${name}.c`),
        },
      }),
    };
  },
  model: (given) => ({
    about: "A model fitted to stored data. Change either on the Fit page.",
    fields: null,
    read: () => ({ ...given, x0: undefined }),
  }),
};

export class ProblemPicker {
  #menu = h("select", { onchange: () => this.#chosen() });
  #fields = h("div", { class: "stack", oninput: afterPause(() => this.#echo()) });
  #echoed = scroller("The formula, typeset", null, "echo");
  #about = hint();
  #start = textInput();
  #startField = field("Start", this.#start, "x0");
  #name = textInput();
  #forget = button("Delete", () => this.#delete(), { hidden: true });
  #saving = fold(
    "Save this problem",
    field("Name", this.#name, "name"),
    box(
      "row",
      button("Save", () => this.#save()),
      this.#forget,
    ),
  );
  /** @type {Editor} */
  #editor = { fields: null, read: () => ({}) };
  /** @type {{id: string, name: string, problem: Json}[]} */
  #saved = [];
  #asked = 0;
  /** A start too long to type, kept from the run that was opened. @type {Json} */
  #longStart;
  element = group(
    "Problem",
    field("Function", this.#menu, "problem"),
    this.#fields,
    this.#echoed,
    this.#about,
    this.#startField,
    this.#saving,
  );

  /** @param {() => void} startsTyping Called when the user turns to a problem of their own. */
  constructor(startsTyping) {
    this.#menu.addEventListener("change", () => this.#menu.value.startsWith(":") && startsTyping());
  }

  async load() {
    this.#saved = await get("/saved-problems");
    const value = this.#menu.value;
    const own = Object.entries(OWN).map(([id, name]) => ({ id: `:${id}`, name, group: "Your own" }));
    const saved = this.#saved.map(({ id, name }) => ({ id: `@${id}`, name, group: "Saved" }));
    const groups = optionGroups([...own, ...saved, ...catalogue.problems], (entry) => entry.group);
    fill(this.#menu, groups, h("option", { value: ":model", hidden: true }, "A curve fit")).value = value;
  }

  read() {
    const problem = this.#editor.read();
    return {
      problem: { ...problem, name: this.#current()?.name },
      x0: toNumbers(this.#start.value, "x0") ?? this.#longStart,
    };
  }

  /** @param {Json} problem @param {Json} x0 */
  write(problem, x0) {
    const kind = Object.keys(EDITORS).find((name) => problem[name]);
    const saved = this.#saved.find(({ name }) => name === problem.name);
    this.#menu.value = saved ? `@${saved.id}` : kind ? `:${kind}` : problem.id;
    this.#edit(problem);
    this.setStart(x0 ?? problem.x0);
  }

  /** @param {Json} x0 */
  setStart(x0) {
    const typed = Array.isArray(x0) && x0.length <= MOST_TYPED;
    this.#start.value = typed ? x0.join(", ") : "";
    this.#longStart = typed ? undefined : x0;
  }

  #current() {
    return this.#saved.find(({ id }) => this.#menu.value === `@${id}`);
  }

  #chosen() {
    const { value } = this.#menu;
    const problem = this.#current()?.problem ?? (value.startsWith(":") ? {} : { id: value });
    this.#edit(problem);
    this.setStart(problem.x0);
  }

  /** @param {Json} problem */
  #edit(problem) {
    const entry = catalogue.problems.find(({ id }) => id === problem.id);
    const kind = Object.keys(EDITORS).find((name) => problem[name]) ?? this.#menu.value.slice(1);
    this.#editor = entry ? catalogueEditor(entry, problem) : (EDITORS[kind] ?? EDITORS.formula)(problem);
    fill(this.#fields, this.#editor.fields).hidden = !this.#fields.querySelector("input, textarea");
    fill(this.#echoed);
    this.#name.value = this.#current()?.name ?? "";
    this.#forget.hidden = !this.#current();
    this.#echo();
  }

  async #echo() {
    const turn = ++this.#asked;
    try {
      /** @type {Evaluation} */
      const { variables, x, mathml, f_min } = await post("/evaluate", { problem: this.#editor.read() });
      if (turn !== this.#asked) return;
      clearErrors(this.element);
      fill(this.#echoed, mathematics(mathml));
      fill(this.#about, this.#editor.about, f_min != null && ` Least value: ${number(f_min, 6)}.`);
      const names = variables.length > 4 ? `${variables[0]} … ${variables.at(-1)}` : variables.join(", ");
      fill(/** @type {Element} */ (this.#startField.firstElementChild), `Start (${names})`);
      this.#start.placeholder = x
        .slice(0, 12)
        .map((value) => Number(value.toPrecision(6)))
        .join(", ");
    } catch (error) {
      if (turn !== this.#asked) return;
      clearErrors(this.element);
      showError(this.element, error);
    }
  }

  async #save() {
    clearErrors(this.element);
    try {
      if (!this.#name.value.trim()) throw new Refusal({ field: "name", detail: "Give the problem a name." });
      const { problem, x0 } = this.read();
      const { id } = await post("/saved-problems", { name: this.#name.value.trim(), problem: { ...problem, x0 } });
      await this.load();
      this.#menu.value = `@${id}`;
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
  }
}
