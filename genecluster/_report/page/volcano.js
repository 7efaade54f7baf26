// Each gene's change against the evidence for it.

import { roundTicks } from "../../pl/_explorer/js/axes.js";
import { FAINT, INK } from "../../pl/_explorer/js/colors.js";
import { append } from "../../pl/_explorer/js/dom.js";

/** @typedef {{changes: Float64Array, heights: Float64Array, signs: Int8Array, tested: number[]}} Points */

const PLOT = { width: 560, height: 380, left: 46, top: 12, right: 548, bottom: 336 };
const SHARPNESS = 2;
const SIGN_COLORS = ["#2166ac", "#bbbbbb", "#b2182b"];
const MARKED_COLOR = "#ffd23f";
const NAMED_ON_A_SIDE = 8;
const REACH_OF_A_POINTER = 8;
const NAME_HEIGHT = 13;

export class Volcano {
  /** @param {HTMLElement} parent @param {(gene: number) => string} nameOf */
  constructor(parent, nameOf) {
    this.canvas = Object.assign(append(parent, "canvas", "", "volcano"), { width: SHARPNESS * PLOT.width, height: SHARPNESS * PLOT.height, role: "img" });
    this.pen = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    this.pen.scale(SHARPNESS, SHARPNESS);
    this.nameOf = nameOf;
    /** Each gene with its place. @type {number[][]} */
    this.drawn = [];
    const pointedAt = append(parent, "p", "Point at a gene for its name. Search the table to mark genes.", "aside on-screen");
    this.canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
      const gene = this.geneAt(offsetX, offsetY);
      if (gene !== undefined) pointedAt.textContent = nameOf(gene);
    });
  }

  /** @param {number} x @param {number} y  In the page's pixels. */
  geneAt(x, y) {
    const scale = PLOT.width / this.canvas.clientWidth;
    const distance = (/** @type {number[]} */ point) => Math.hypot(point[1] - x * scale, point[2] - y * scale);
    const near = this.drawn.filter((point) => distance(point) < REACH_OF_A_POINTER);
    return near.sort((a, b) => distance(a) - distance(b))[0]?.[0];
  }

  /** @param {Points} points @param {string} changeTitle @param {number[]} marked */
  draw({ changes, heights, signs, tested }, changeTitle, marked) {
    const { pen } = this;
    const reach = 1.25 * tested.reduce((most, gene) => Math.max(most, Math.abs(changes[gene])), 1);
    const top = 1.05 * tested.reduce((most, gene) => Math.max(most, heights[gene]), 2);
    const across = (/** @type {number} */ change) => PLOT.left + ((change / reach + 1) / 2) * (PLOT.right - PLOT.left);
    const down = (/** @type {number} */ height) => PLOT.bottom - (height / top) * (PLOT.bottom - PLOT.top);
    const placed = (/** @type {number} */ gene) => [gene, across(changes[gene]), down(heights[gene])];
    this.canvas.setAttribute("aria-label", `Volcano. Marked: ${marked.map(this.nameOf).join(", ") || "none"}.`);
    this.drawn = tested.map(placed);

    pen.clearRect(0, 0, PLOT.width, PLOT.height);
    this.drawAxes(roundTicks(-reach, reach).map((tick) => [tick, across(tick)]), roundTicks(0, top).map((tick) => [tick, down(tick)]), changeTitle);
    for (const sign of [0, -1, 1]) {
      pen.fillStyle = SIGN_COLORS[sign + 1];
      for (const [gene, x, y] of this.drawn) if (signs[gene] === sign) pen.fillRect(x - 1.2, y - 1.2, 2.4, 2.4);
    }
    Object.assign(pen, { fillStyle: MARKED_COLOR, strokeStyle: INK });
    for (const [, x, y] of marked.map(placed)) {
      pen.beginPath();
      pen.arc(x, y, 4.5, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    }
    const best = (/** @type {number} */ sign) => tested.filter((gene) => signs[gene] === sign).sort((a, b) => heights[b] - heights[a]).slice(0, NAMED_ON_A_SIDE);
    this.drawNames((marked.length ? marked : [...best(-1), ...best(1)]).map(placed), across(0));
  }

  /** @param {number[][]} across @param {number[][]} down  Ticks, each with its place. @param {string} title */
  drawAxes(across, down, title) {
    const { pen } = this;
    Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: FAINT, textAlign: "center", textBaseline: "middle" });
    pen.fillRect(PLOT.left, PLOT.top, 1, PLOT.bottom - PLOT.top);
    pen.fillRect(PLOT.left, PLOT.bottom, PLOT.right - PLOT.left, 1);
    for (const [tick, x] of across) pen.fillText(String(tick).replace("-", "−"), x, PLOT.bottom + 12);
    for (const [tick, y] of down) pen.fillText(String(tick), PLOT.left - 14, y);
    pen.fillText(title, (PLOT.left + PLOT.right) / 2, PLOT.bottom + 32);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText("−log₁₀ p", -(PLOT.top + PLOT.bottom) / 2, 8);
    pen.restore();
  }

  /** Write the names outwards, and leave out one that would cover another. @param {number[][]} points @param {number} middle */
  drawNames(points, middle) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: INK, textAlign: "left" });
    /** @type {number[][]} */
    const taken = [];
    for (const [gene, x, y] of points) {
      const name = this.nameOf(gene);
      const { width } = pen.measureText(name);
      const left = Math.max(PLOT.left, Math.min(PLOT.width - width, x < middle ? x - 7 - width : x + 7));
      if (taken.some(([start, stop, line]) => left < stop && start < left + width && Math.abs(line - y) < NAME_HEIGHT)) continue;
      taken.push([left, left + width, y]);
      pen.fillText(name, left, y);
    }
  }
}
