// The keyboard: zooming, moving, and a cursor that reads values.

import { showTooltip } from "./tooltip.js";
/** @import { Scene } from "./scene.js" */

const STEP = 60; // pixels

/** @param {Scene} scene @param {HTMLElement} tooltip */
export function listenToKeys(scene, tooltip) {
  const { canvas, state } = scene;

  /** The first step puts the cursor on what is selected, or in the middle. @param {number} right @param {number} downwards */
  function moveCursor(right, downwards) {
    const spans = [state.down, state.across];
    const steps = [downwards, right];
    const places = spans.map((span, axis) => (state.cursor ? span.stepTo(state.cursor[axis] + steps[axis]) : span.startingPlace()));
    state.announce("view");
    state.cursor = places;
    const [y, x] = spans.map((span, axis) => span.pixelOf(places[axis] + 0.5));
    showTooltip(tooltip, scene, x, y, places);
  }

  /** @param {number} right @param {number} downwards */
  const arrow = (right, downwards) => () => (state.cursor ? moveCursor(right, downwards) : state.pan(-STEP * right, -STEP * downwards));

  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: arrow(-1, 0),
    ArrowRight: arrow(1, 0),
    ArrowUp: arrow(0, -1),
    ArrowDown: arrow(0, 1),
    Enter: () => moveCursor(0, 0),
    PageUp: () => state.pan(0, state.down.pixels),
    PageDown: () => state.pan(0, -state.down.pixels),
    "+": () => state.zoom(1.5),
    "=": () => state.zoom(1.5),
    "-": () => state.zoom(1 / 1.5),
    0: () => state.reset(),
    Home: () => state.reset(),
    Escape: () => (state.cursor ? state.announce("view") : state.select()),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!(event.key in keys) || event.ctrlKey || event.metaKey || event.altKey || (event.key === "Enter" && event.shiftKey)) return;
    event.preventDefault();
    keys[event.key]();
  });
}
