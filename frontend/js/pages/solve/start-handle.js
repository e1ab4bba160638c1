// Moving the start on a plot: a click anywhere, a drag of the handle, or the arrow keys.

import { h } from "../../lib/dom.js";

/** @import { Plot } from "../../parts/plot.js" */

const CLICK_PIXELS = 5;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-12, 0], ArrowRight: [12, 0], ArrowUp: [0, -12], ArrowDown: [0, 12] };

/** @param {Plot} plot @param {(x0: number[], isFinal: boolean) => void} move */
export function attachStartHandle(plot, move) {
  const handle = h("button", {
    type: "button",
    class: "handle",
    hidden: true,
    "aria-label": "The start: drag it, or use the arrow keys",
  });
  plot.element.append(handle);
  let dragging = false;

  /** @param {number} left @param {number} top Pixels within the plotting area. @param {boolean} isFinal */
  function moveTo(left, top, isFinal) {
    const [axes, meta] = [plot.axes(), plot.figure?.layout.meta];
    if (!axes || !meta?.origin) return;
    const [across, down] = [Math.min(Math.max(left, 0), axes.x._length), Math.min(Math.max(top, 0), axes.y._length)];
    place(across, down);
    const coordinates = [
      [axes.x, across],
      [axes.y, down],
    ].map(([axis, pixels]) => {
      const decimals = 3 - Math.floor(Math.log10(Math.abs(axis.range[1] - axis.range[0])));
      return Number(axis.p2d(pixels).toFixed(Math.min(Math.max(decimals, 0), 100)));
    });
    /** @type {{origin: number[], basis: number[][]}} */
    const { origin, basis } = meta;
    move(
      origin.map((value, i) => basis.reduce((sum, direction, k) => sum + coordinates[k] * direction[i], value)),
      isFinal,
    );
  }

  /** @param {number} left @param {number} top */
  function place(left, top) {
    const axes = plot.axes();
    handle.hidden = !(axes && left >= 0 && top >= 0 && left <= axes.x._length && top <= axes.y._length);
    handle.style.cssText = `left:${left + axes?.x._offset}px;top:${top + axes?.y._offset}px`;
  }

  /** @param {PointerEvent} event @param {boolean} isFinal */
  function moveToPointer(event, isFinal) {
    const area = plot.overlay.getBoundingClientRect();
    moveTo(event.clientX - area.left, event.clientY - area.top, isFinal);
  }

  plot.addEventListener("drawn", () => {
    const [axes, start] = [plot.axes(), plot.figure?.data.find((trace) => trace.name === "Start")];
    const movable = Boolean(axes && start && plot.figure?.layout.meta?.origin);
    plot.element.classList.toggle("pickable", movable);
    if (!dragging) place(movable ? axes?.x.d2p(start.x[0]) : -1, movable ? axes?.y.d2p(start.y[0]) : -1);
  });
  handle.addEventListener("pointerdown", (event) => {
    dragging = true;
    handle.setPointerCapture(event.pointerId);
  });
  handle.addEventListener("pointermove", (event) => dragging && moveToPointer(event, false));
  handle.addEventListener("pointerup", (event) => {
    dragging = false;
    moveToPointer(event, true);
  });
  handle.addEventListener("keydown", (event) => {
    const [axes, by] = [plot.axes(), ARROWS[event.key]];
    if (!axes || !by) return;
    event.preventDefault();
    moveTo(
      Number.parseFloat(handle.style.left) - axes.x._offset + by[0],
      Number.parseFloat(handle.style.top) - axes.y._offset + by[1],
      true,
    );
  });
  // Plotly covers the page during a press, so the release is caught on the window. A longer move is a pan.
  plot.canvas.addEventListener("pointerdown", (/** @type {PointerEvent} */ down) => {
    if (down.button || !(down.target instanceof Element && down.target.matches(".nsewdrag"))) return;
    const press = new AbortController();
    const release = (/** @type {PointerEvent} */ up) => {
      press.abort();
      if (up.type === "pointerup" && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < CLICK_PIXELS)
        moveToPointer(up, true);
    };
    addEventListener("pointerup", release, { signal: press.signal });
    addEventListener("pointercancel", release, { signal: press.signal });
  });
}
