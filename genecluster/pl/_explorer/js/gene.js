// One gene's value in each sample, along the design or the clusters, as `pl.genes` draws it.

import { roundTicks } from "./axes.js";
import { FAINT, INK } from "./colors.js";
import { append, rounded } from "./dom.js";
/** @import { State } from "./state.js" */
/** @import { Course } from "./types.js" */

const GENE_PLOT = { width: 246, left: 30, top: 8, bottom: 138 };
const LETTER_WIDTH = 5.6;
const LONGEST_TICK = 22; // letters
const AS_STORED = 2; // among the scalings

/** @param {number[]} numbers */
const meanOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;

/** @param {Element} parent @param {string} tag @param {Record<string, string | number>} attributes */
function addShape(parent, tag, attributes, text = "") {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, String(value));
  shape.textContent = text;
  return shape;
}

/** Label the horizontal axis, and return the height that it takes. @param {Element} plot @param {Course} course @param {(place: number) => number} across */
function addTicks(plot, { ticks, title }, across) {
  const { width, left, bottom } = GENE_PLOT;
  const longest = LETTER_WIDTH * Math.min(LONGEST_TICK, Math.max(...ticks.map(([, text]) => text.length)));
  const places = ticks.map(([place]) => across(place));
  const isTurned = places.some((x, i) => i > 0 && x - places[i - 1] < longest + 2);
  ticks.forEach(([, text], i) => {
    const turned = { transform: `translate(${places[i] + 3} ${bottom + 5}) rotate(-90)`, "text-anchor": "end" };
    const short = text.length > LONGEST_TICK ? `${text.slice(0, LONGEST_TICK - 1)}…` : text;
    addShape(plot, "text", isTurned ? turned : { x: places[i], y: bottom + 13, "text-anchor": "middle" }, short);
  });
  const height = (isTurned ? longest + 8 : 18) + 12;
  addShape(plot, "text", { x: (left + width) / 2, y: bottom + height - 2, "text-anchor": "middle" }, title);
  return height + 2;
}

/** @param {HTMLElement} panel @param {State} state @param {number} gene */
export function addGenePlot(panel, { course, genes, samples, expression }, gene) {
  if (!course || genes.isAveraged || samples.isAveraged) return;
  const points = course.points.map((point) => ({ ...point, value: expression.at(gene, point.sample, AS_STORED) })).filter(({ value }) => Number.isFinite(value));
  if (!points.length) return;
  const { width, left, top, bottom } = GENE_PLOT;
  const values = points.map(({ value }) => value);
  const spare = 0.08 * (Math.max(...values) - Math.min(...values) || 1);
  const [low, high] = [Math.min(...values) - spare, Math.max(...values) + spare];
  const across = (/** @type {number} */ place) => left + place * (width - left);
  const down = (/** @type {number} */ value) => bottom - ((value - low) / (high - low)) * (bottom - top);

  const plot = addShape(panel, "svg", { class: "gcx-gene", role: "img", "aria-label": `${genes.name(gene)} in each sample`, fill: FAINT, "font-size": 10 });
  plot.setAttribute("viewBox", `0 0 ${width} ${bottom + addTicks(plot, course, across)}`);
  addShape(plot, "path", { d: `M${left} ${top}V${bottom}H${width}`, fill: "none", stroke: FAINT });
  for (const tick of roundTicks(low, high)) addShape(plot, "text", { x: left - 4, y: down(tick) + 3, "text-anchor": "end" }, String(tick));
  for (const { sample, place, color, value } of points) {
    const dot = addShape(plot, "circle", { cx: across(place), cy: down(value), r: 2.6, fill: color, stroke: "#fff", "stroke-width": 0.4 });
    addShape(dot, "title", {}, `${samples.name(sample)}: ${rounded(value)} (${expression.unit})`);
  }
  for (const number of new Set(course.isTrend ? [] : points.map(({ group }) => group))) {
    const own = points.filter(({ group }) => group === number);
    const [place, value] = [meanOf(own.map((point) => point.place)), meanOf(own.map((point) => point.value))];
    addShape(plot, "path", { d: `M${across(place) - 6} ${down(value)}h12`, stroke: INK, "stroke-width": 1.3, "data-mean": rounded(value) });
  }

  const caption = append(panel, "p", `${genes.name(gene)} (${expression.unit}). `, "gcx-faint");
  for (const [name, color] of course.hues) {
    const entry = append(caption, "span", "", "gcx-hue");
    append(entry, "i", "", "gcx-swatch").style.background = color;
    append(entry, "span", name);
  }
}
