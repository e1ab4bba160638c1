// Results that no longer answer the form are dimmed.

const GRACE_MILLISECONDS = 400; // A quick rerun neither flickers, nor pays for repainting every card.

export class Staleness {
  #timer = 0;

  /** @param {HTMLElement} results */
  constructor(results) {
    this.results = results;
  }

  begin() {
    this.results.ariaBusy = "true";
    this.#timer ||= setTimeout(() => this.results.classList.add("stale"), GRACE_MILLISECONDS);
  }

  end() {
    clearTimeout(this.#timer);
    this.#timer = 0;
    this.results.ariaBusy = null;
    this.results.classList.remove("stale");
  }

  /** In a drag, the results are only a moment behind. */
  renew() {
    this.end();
    this.begin();
  }
}
