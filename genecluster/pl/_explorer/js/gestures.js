// Wheel, mouse and touch.

import { showTooltip } from "./tooltip.js";
/** @import { Scene } from "./scene.js" */
/** @import { Side } from "./side.js" */
/** @import { Span } from "./span.js" */

/** @typedef {{x: number, y: number}} Point */

const LEAST_PICKED_ROW = 8; // pixels
const CLICK_SLOP = 4; // pixels

/** @param {Span} span @param {number} from @param {number} to */
function elementsBetween(span, from, to) {
  return span.side.order.slice(span.wholePlaceAt(Math.min(from, to)), span.wholePlaceAt(Math.max(from, to)) + 1);
}

/** A drag that starts beside the matrix selects along that side only. @param {Scene} scene @param {Point} from @param {Point} to */
function selectDragged({ state }, from, to) {
  const { down, across } = state;
  const rows = down.holds(from.y) ? elementsBetween(down, from.y, to.y) : null;
  const columns = across.holds(from.x) ? elementsBetween(across, from.x, to.x) : null;
  /** @type {[Side, number[]][]} */
  const choices = [];
  if (rows) choices.push([down.side, rows]);
  if (columns) choices.push([across.side, rows && state.distancesOf ? [...rows, ...columns] : columns]);
  state.opened = null;
  state.select(...choices);
}

/** @param {Scene} scene @param {Point} from @param {Point} to */
function draggedBox({ state: { down, across } }, from, to) {
  const [x, width] = across.holds(from.x) ? [from.x, to.x - from.x] : [across.offset, across.pixels];
  const [y, height] = down.holds(from.y) ? [from.y, to.y - from.y] : [down.offset, down.pixels];
  return { x, y, width, height };
}

/** Open the cluster of the row, or of the column where there is no row. @param {Scene} scene @param {Point} point */
function openAt({ state }, { x, y }) {
  const [span, pixel] = state.down.holds(y) ? [state.down, y] : [state.across, x];
  const { side } = span;
  if (!span.holds(pixel)) return;
  const element = side.order[span.wholePlaceAt(pixel)];
  const canBeAimedAt = span.pixels / (span.stop - span.first) >= LEAST_PICKED_ROW;
  state.open(side, side.level?.codes[element] ?? -1, side === state.genes && canBeAimedAt ? element : null);
}

/** @param {Scene} scene @param {HTMLElement} tooltip */
function listenToPointers(scene, tooltip) {
  const { canvas, state } = scene;
  /** @type {Map<number, Point>} */
  const pointers = new Map();
  let origin = { x: 0, y: 0 };
  let hasMoved = false;
  let selects = false;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    origin = { x: event.offsetX, y: event.offsetY };
    pointers.set(event.pointerId, origin);
    canvas.setPointerCapture(event.pointerId);
    hasMoved = pointers.size > 1;
    const isBeside = state.down.holds(origin.y) !== state.across.holds(origin.x);
    selects = !hasMoved && (event.shiftKey || state.dragSelects || (isBeside && event.pointerType !== "touch"));
    scene.dragged = null;
  });
  canvas.addEventListener("pointermove", (event) => {
    const [now, before] = [{ x: event.offsetX, y: event.offsetY }, pointers.get(event.pointerId)];
    if (!before) return showTooltip(tooltip, scene, now.x, now.y);
    hasMoved ||= Math.hypot(now.x - origin.x, now.y - origin.y) > CLICK_SLOP;
    if (!hasMoved) return;
    tooltip.hidden = true;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    pointers.set(event.pointerId, now);
    if (other) {
      const [wide, wasWide] = [now, before].map(({ x, y }) => Math.hypot(x - other.x, y - other.y) || 1);
      state.zoom(wide / wasWide, other.x, other.y);
    } else if (selects) {
      scene.dragged = draggedBox(scene, origin, now);
      scene.drawSoon();
    } else {
      state.pan(now.x - before.x, now.y - before.y);
    }
  });
  /** @param {PointerEvent} event */
  const release = (event) => {
    if (!pointers.delete(event.pointerId)) return;
    scene.dragged = null;
    scene.drawSoon();
    if (event.type === "pointercancel") return;
    if (hasMoved && selects) selectDragged(scene, origin, { x: event.offsetX, y: event.offsetY });
    if (hasMoved) return;
    openAt(scene, origin);
    if (event.pointerType === "touch") showTooltip(tooltip, scene, origin.x, origin.y);
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
  canvas.addEventListener("pointerleave", (event) => (tooltip.hidden ||= event.pointerType !== "touch"));
}

/** @param {Scene} scene @param {HTMLElement} tooltip */
export function listenToGestures(scene, tooltip) {
  const { canvas, state } = scene;
  listenToPointers(scene, tooltip);

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    const { down, across } = state;
    const [x, y] = [event.offsetX, event.offsetY];
    const steps = (event.deltaY * (event.deltaMode ? 30 : 1)) / (event.ctrlKey ? 100 : 300); // with Ctrl it is a pinch
    const isWanted = event.ctrlKey || canvas.matches(":focus");
    const isAtItsEnd = steps > 0 && down.isWhole && across.isWhole && !event.ctrlKey;
    if (!isWanted || isAtItsEnd || !(down.holds(y) || across.holds(x))) return; // the page scrolls
    event.preventDefault();
    if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) state.pan(-event.deltaX, 0);
    else if (!across.holds(x)) state.zoomAlong(down, Math.exp(-steps), y);
    else if (!down.holds(y)) state.zoomAlong(across, Math.exp(-steps), x);
    else state.zoom(Math.exp(-steps), x, y);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  canvas.addEventListener("mousedown", (event) => {
    if (!event.shiftKey) return;
    event.preventDefault(); // the page, or a notebook, would select too
    canvas.focus({ preventScroll: true });
  });
  // A notebook would make this its active cell, and Shift+Enter would then draw it anew, without the selection.
  for (const type of ["mousedown", "focusin"]) canvas.addEventListener(type, (event) => event.stopPropagation());
}
