// Building elements. Text is always added as text, never parsed as markup.

/**
 * Keys such as `onclick` are listeners; all others are attributes, left out when false or null.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, Json>} [attributes]
 * @param {Child[]} children
 */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  const fragment = document.createDocumentFragment();
  /** @param {Child} child */
  const add = (child) => {
    if (Array.isArray(child)) child.forEach(add);
    else if (child || child === 0) fragment.append(child instanceof Node ? child : String(child));
  };
  add(children);
  parent.replaceChildren(fragment);
  return parent;
}

/** @param {string} classes @param {Child[]} children */
export const box = (classes, ...children) => h("div", { class: classes }, children);

/** @param {Child[]} children */
export const hint = (...children) => h("p", { class: "muted small" }, children);

/** @param {Child} label @param {() => unknown} action @param {Record<string, Json>} [attributes] */
export const button = (label, action, attributes = {}) =>
  h("button", { type: "button", onclick: action, ...attributes }, label);

/** @param {Child} label @param {() => unknown} action @param {string} [name] What a screen reader says instead. */
export const quietButton = (label, action, name) =>
  button(label, action, { class: "quiet", "aria-label": name, title: name });

/** @param {string} title @param {Child} tools @param {Child[]} children */
export const card = (title, tools, ...children) =>
  h(
    "section",
    { class: "card stack", "aria-label": title },
    box("row", h("h2", {}, title), box("row end", tools)),
    children,
  );

/** A form beside its results, folded away at first on a phone. @param {string} title @param {Child} form @param {Child[]} results */
export function workbench(title, form, ...results) {
  const wide = matchMedia("(min-width: 52.01rem)");
  const sidebar = h("details", { class: "card sidebar", open: wide.matches }, h("summary", {}, title), form);
  wide.onchange = () => sidebar.toggleAttribute("open", true);
  return box("workbench", sidebar, box("stack loose", results));
}

/** @param {string} label @param {Child} content @param {string} [classes] */
export const scroller = (label, content, classes = "") =>
  h("div", { class: `scroll ${classes}`, tabindex: 0, role: "group", "aria-label": label }, content);

/** @param {Record<string, Child>} facts @param {string} [classes] */
export function factList(facts, classes = "facts") {
  const known = Object.entries(facts).filter(([, value]) => value);
  const pairs = known.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]);
  return h("dl", { class: classes }, classes === "facts" ? pairs.map((pair) => h("div", {}, pair)) : pairs);
}

/** MathML that the server built from a parsed formula. @param {string} markup */
export const mathematics = (markup) => [
  ...new DOMParser().parseFromString(markup, "text/html").querySelectorAll("math"),
];

/** @param {Blob} content @param {string} name */
export function saveFile(content, name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
