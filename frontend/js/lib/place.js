// The address bar. Every view is a hash that can be shared and reloaded.

import { queryString } from "./api.js";

let shown = location.hash;
addEventListener("hashchange", () => {
  shown = location.hash;
});

/** @param {string} path @param {Record<string, Json>} [query] */
export const address = (path, query = {}) => `#/${path}${queryString(query)}`;

/** Records a view that is already on screen. @param {string} hash @param {boolean} [isNew] Whether Back should undo it. */
export function remember(hash, isNew = false) {
  if (location.hash !== shown) return; // The user has just left, and the next page is not up yet.
  history[isNew && hash !== shown ? "pushState" : "replaceState"](null, "", hash);
  shown = location.hash;
}

/** Where a stored run is shown. @param {string} id */
export const runAddress = (id) => address("solve", { run: id });
