// The address bar. Every view is a hash that can be shared and reloaded.

import { queryString } from "./api.js";

/** @param {string} path @param {Record<string, Json>} [query] */
export const address = (path, query = {}) => `#/${path}${queryString(query)}`;

/** Records a view that is already on screen. @param {string} hash @param {boolean} [isNew] Whether Back should undo it. */
export function remember(hash, isNew = false) {
  history[isNew && hash !== location.hash ? "pushState" : "replaceState"](null, "", hash);
}

/** Where a stored run is shown. @param {string} id */
export const runAddress = (id) => address("solve", { run: id });
