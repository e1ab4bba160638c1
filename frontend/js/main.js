// Shows the page that the address names.

import { loadCatalogue } from "./lib/catalogue.js";
import { box, fill, h } from "./lib/dom.js";
import { address, forget, lastAddress, remember, tabOf } from "./lib/place.js";
import { toggleTheme } from "./lib/theme.js";
import { comparePage } from "./pages/compare/page.js";
import { fitPage } from "./pages/fit/page.js";
import { historyPage } from "./pages/history.js";
import { learnPage } from "./pages/learn.js";
import { papersPage } from "./pages/papers.js";
import { solvePage } from "./pages/solve/page.js";

/** @type {Map<string, (root: HTMLElement, route: Route) => Promise<unknown>>} */
const PAGES = new Map(
  Object.entries({
    solve: solvePage,
    fit: fitPage,
    compare: comparePage,
    papers: papersPage,
    learn: learnPage,
    history: historyPage,
  }),
);
const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
/** Each tab's page, kept whole while the user is elsewhere. @type {Map<string, {root: HTMLElement, life: AbortController, scrolled: number}>} */
const tabs = new Map();
let current = "";
let noticeTimer = 0;

/** @param {string} name */
async function open(name) {
  const url = new URL(location.hash.replace(/^#\/*/, "/"), location.origin);
  const [root, life] = [box(""), new AbortController()];
  tabs.get(name)?.life.abort();
  tabs.set(name, { root, life, scrolled: 0 });
  remember(location.hash);
  fill(element("page"), root);
  scrollTo(0, 0);
  try {
    await loadCatalogue();
    const page = PAGES.get(name);
    if (!page) throw new Error("There is no such page.");
    const path = url.pathname.split("/").filter(Boolean).slice(1);
    await page(root, { path, query: url.searchParams, signal: life.signal });
  } catch (error) {
    if (life.signal.aborted) return;
    life.abort();
    forget(name);
    const message = h("p", {}, /** @type {Error} */ (error).message);
    const back = h("a", { href: "#/solve" }, "Go to Solve");
    fill(root, box("card stack reading", h("h1", {}, "This cannot be shown"), message, back));
  }
}

function show() {
  const name = tabOf(location.hash);
  const [left, kept, last] = [tabs.get(current), tabs.get(name), lastAddress(name)];
  const isBack = name !== current && last !== undefined && [last, address(name)].includes(location.hash);
  if (left) left.scrolled = scrollY;
  current = name;
  document.title = `${name[0].toUpperCase()}${name.slice(1)} · Thalweg`;
  for (const link of document.querySelectorAll(".top nav a")) {
    link.ariaCurrent = link.getAttribute("href") === address(name) ? "page" : null;
  }
  if (!(isBack && kept)) return open(name);
  remember(last);
  fill(element("page"), kept.root);
  scrollTo(0, kept.scrolled);
  return kept.root.dispatchEvent(new Event("return"));
}

// Whatever no form could show at a field ends here.
addEventListener("unhandledrejection", (event) => {
  if (event.reason?.name === "AbortError") return event.preventDefault();
  const notice = fill(element("notice"), String(event.reason?.message ?? event.reason));
  notice.hidden = false;
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => notice.toggleAttribute("hidden", true), 8000);
});
addEventListener("hashchange", show);
element("theme").addEventListener("click", toggleTheme);
element("skip").addEventListener("click", () => element("page").focus());
show();
