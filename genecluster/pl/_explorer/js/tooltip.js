// What is under the pointer, in words.

import { append, clamp, rounded } from "./dom.js";
/** @import { Scene } from "./scene.js" */
/** @import { Side } from "./side.js" */

/** @param {Side} side @param {number} element */
function describeElement(side, element) {
  const notes = side.strips.map(({ name, labels, codes }) => `${name}: ${labels[codes[element]] ?? "missing"}`);
  return [side.fullName(element), [...(side.level ? [side.whereIs(element)] : []), ...notes].join("; ")];
}

/** @param {Scene} scene @param {number} row @param {number} column  Elements. */
function describeValue({ state }, row, column) {
  const { genes, samples, expression, distancesOf } = state;
  if (distancesOf) {
    const { at, axes } = state.matrix.source;
    const isMean = axes[0].cells < distancesOf.order.length;
    return `${state.valueTitle}: about ${rounded(at(axes[0].cellOf(row), axes[1].cellOf(column)))}${isMean ? ", a mean over neighbours" : ""}`;
  }
  const [z, , value] = [0, 1, 2].map((scaling) => expression.at(genes.cellOf(row), samples.cellOf(column), scaling));
  if (Number.isNaN(z)) return "no value";
  const mean = genes.isAveraged || samples.isAveraged ? ", a mean over neighbours" : "";
  const stored = `value ${expression.isRough ? "about " : ""}${rounded(value)} (${expression.unit}), `;
  return `${genes.isAveraged ? "" : stored}z-score ${rounded(z)}${mean}`;
}

/** @param {HTMLElement} tooltip @param {Scene} scene @param {number} x @param {number} y @param {number[]} [places] */
export function showTooltip(tooltip, scene, x, y, places) {
  const { down, across } = scene.state;
  const [row, column] = [down.side.order[places?.[0] ?? down.wholePlaceAt(y)], across.side.order[places?.[1] ?? across.wholePlaceAt(x)]];
  const isOnColumn = across.holds(x) && y < down.offset + down.pixels + scene.bottom;
  const parts = [];
  if (down.holds(y)) parts.push(describeElement(down.side, row));
  if (isOnColumn) parts.push(describeElement(across.side, column));
  tooltip.replaceChildren();
  for (const [name, about] of parts) {
    const line = append(tooltip, "div");
    append(line, "b", name);
    append(line, "span", about && ` ${about}`);
  }
  if (parts.length === 2) append(tooltip, "div", describeValue(scene, row, column));
  tooltip.hidden = !parts.length;
  tooltip.style.left = `${clamp(x + 14, 0, Math.max(0, scene.width - tooltip.offsetWidth))}px`;
  tooltip.style.top = `${y + 18}px`;
}
