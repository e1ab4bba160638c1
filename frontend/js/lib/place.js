// The address bar. Every view is a hash that can be shared and reloaded.

import { queryString } from "./api.js";

let shown = location.hash;
addEventListener("hashchange", () => {
  shown = location.hash;
});

/** @param {string} path @param {Record<string, Json>} [query] */
export const address = (path, query = {}) => `#/${path}${queryString(query)}`;

/** @param {string} hash */
export const tabOf = (hash) => hash.match(/^#\/*([^/?]*)/)?.[1] || "solve";

/** What each tab showed last. @type {Map<string, string>} */
const latest = new Map();

/** @param {string} tab */
export const lastAddress = (tab) => latest.get(tab);

/** The tab has nothing worth coming back to. @param {string} tab */
export const forget = (tab) => latest.delete(tab);

/** Records a view that a page has come to. @param {string} hash @param {boolean} [isNew] Whether Back should undo it. */
export function remember(hash, isNew = false) {
  latest.set(tabOf(hash), hash);
  // The user may be on another tab, or have just left for a page that is not up yet.
  if (location.hash !== shown || tabOf(hash) !== tabOf(shown)) return;
  history[isNew && hash !== shown ? "pushState" : "replaceState"](null, "", hash);
  shown = location.hash;
}

/** Where a stored run is shown. @param {string} id */
export const runAddress = (id) => address("solve", { run: id });
