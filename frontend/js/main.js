// Shows the page that the address names.

import { loadCatalogue } from "./lib/catalogue.js";
import { box, fill, h } from "./lib/dom.js";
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
let visit = new AbortController();
let noticeTimer = 0;

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const url = new URL(location.hash.replace(/^#\/*/, "/"), location.origin);
  const [first, ...path] = url.pathname.split("/").filter(Boolean);
  const name = first ?? "solve";
  document.title = `${name[0].toUpperCase()}${name.slice(1)} · Thalweg`;
  for (const link of document.querySelectorAll(".top nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${name}` ? "page" : null;
  }
  const root = box("");
  fill(element("page"), root);
  scrollTo(0, 0);
  try {
    await loadCatalogue();
    const page = PAGES.get(name);
    if (!page) throw new Error("There is no such page.");
    await page(root, { path, query: url.searchParams, signal });
  } catch (error) {
    const message = h("p", {}, /** @type {Error} */ (error).message);
    const back = h("a", { href: "#/solve" }, "Go to Solve");
    if (!signal.aborted) fill(root, box("card stack reading", h("h1", {}, "This cannot be shown"), message, back));
  }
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
