// A box that lists methods by family, and narrows the list as one types.

import { catalogue } from "../lib/catalogue.js";
import { fill, h, hint } from "../lib/dom.js";
import { field, textInput } from "./fields.js";

/** @param {string} text */
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Those whose name has every word, or failing that, whose idea has. @param {Method[]} methods @param {string} typed */
function matching(methods, typed) {
  const words = plain(typed).split(/\s+/);
  const having = (/** @type {(method: Method) => string} */ text) =>
    methods.filter((method) => words.every((word) => plain(text(method)).includes(word)));
  const byName = having(({ id, name, family }) => `${id} ${name} ${family}`);
  return byName.length ? byName : having(({ reference }) => reference.idea);
}

/** @param {(id: string) => void} choose @param {(id: string) => boolean} suits */
export function methodSearch(choose, suits) {
  const input = textInput("", "Search by name or family", { role: "combobox", "aria-autocomplete": "list" });
  const element = field("Add a method", input, "methods");
  const list = h("div", { role: "listbox", id: `${input.id}-list`, "aria-label": "Methods to add" });
  const note = hint();
  // A press must not take the focus from the input, which would close the list before the click.
  const popup = h(
    "div",
    { class: "popup", onmousedown: (/** @type {Event} */ event) => event.preventDefault() },
    list,
    note,
  );
  /** @type {HTMLElement[]} */
  let options = [];
  let active = 0;

  /** @param {boolean} isOpen */
  function toggle(isOpen) {
    popup.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
    if (!isOpen) input.removeAttribute("aria-activedescendant");
  }

  /** @param {number} place */
  function activate(place) {
    active = (place + options.length) % options.length;
    for (const [i, option] of options.entries()) option.ariaSelected = String(i === active);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
    options[active]?.scrollIntoView({ block: "nearest" });
  }

  /** @param {Method} method */
  function option({ id, name, reference }) {
    const onclick = () => {
      input.value = "";
      toggle(false);
      choose(id);
    };
    return h("div", { role: "option", id: `${list.id}-${id}`, "data-id": id, title: reference.idea, onclick }, name);
  }

  function open() {
    const found = matching(catalogue.methods, input.value.trim());
    const suited = found.filter(({ id }) => suits(id));
    const families = [...Map.groupBy(suited, (method) => method.family)].map(([family, members]) =>
      h("div", { role: "group", "aria-label": family }, members.map(option)),
    );
    options = [...fill(list, families).querySelectorAll("div")].filter((one) => one.dataset.id);
    const others = found.length - suited.length;
    const unsuited = others > 0 && `Left out: ${others} that cannot take this problem.`;
    fill(note, found.length ? unsuited : "No method matches.");
    toggle(true);
    popup.scrollIntoView({ block: "nearest" });
    const typed = plain(input.value.trim());
    const exact = options.findIndex((one) => [one.dataset.id, plain(one.textContent)].includes(typed));
    activate(Math.max(exact, 0));
  }

  input.addEventListener("input", (event) => {
    event.stopPropagation(); // Searching is no edit of the form.
    open();
  });
  input.addEventListener("click", open);
  input.addEventListener("blur", () => toggle(false));
  input.addEventListener("keydown", (event) => {
    if (event.key === "Escape") toggle(false);
    if (event.key === "Enter" && !popup.hidden) options[active]?.click();
    else if (event.key !== "ArrowDown" && event.key !== "ArrowUp") return;
    else if (popup.hidden) open();
    else activate(active + (event.key === "ArrowDown" ? 1 : -1));
    event.preventDefault();
  });
  input.setAttribute("aria-controls", list.id);
  input.after(popup);
  toggle(false);
  return { element, focus: () => input.focus() };
}
