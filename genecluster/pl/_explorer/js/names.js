// The names along the matrix, and the marks of what is selected.

import { FAINT, INK, SELECTED, SELECTED_INK } from "./colors.js";
import { LINE, fillAlong, shortened } from "./margins.js";
/** @import { Span } from "./span.js" */
/** @import { Pen } from "./types.js" */

const NAMES_FROM = 9; // pixels for each element
const LEAST_MARK = 4; // pixels
const MARK_DEPTH = 6;

/** The runs of selected elements in view, as first and last pixel. @param {Span} span */
export function selectedRuns(span) {
  /** @type {number[][]} */
  const runs = [];
  for (const element of span.side.chosen().filter((one) => span.shows(one))) {
    const [middle, reach] = [span.pixelOf(span.side.places[element] + 0.5), Math.max(span.pitch, LEAST_MARK) / 2];
    const [from, to] = [Math.max(span.offset, middle - reach), Math.min(span.offset + span.pixels, middle + reach)];
    const last = runs.at(-1);
    if (last && from <= last[1] + 0.5) last[1] = to;
    else runs.push([from, to]);
  }
  return runs;
}

/** Where names that want these pixels stand clear of each other. @param {number[]} wanted @param {Span} span */
function spreadOut(wanted, { offset, pixels }) {
  const places = [...wanted];
  places.forEach((place, i) => (places[i] = Math.max(place, i ? places[i - 1] + LINE : offset + LINE / 2)));
  for (let i = places.length - 1; i >= 0; i--) places[i] = Math.min(places[i], (places[i + 1] ?? offset + pixels + LINE / 2) - LINE);
  return places;
}

/**
 * Every name if they fit, and else those of the selected elements or of the hubs.
 * @param {Pen} pen @param {Span} span @param {number} start @param {number} room
 */
export function drawNames(pen, span, start, room) {
  const { side, isAcross } = span;
  const hubs = isAcross ? [] : (side.clustering?.clusters ?? []).map(({ hub }) => hub);
  const allFit = span.pitch >= NAMES_FROM;
  const some = (side.selected.size ? side.chosen() : hubs).filter((element) => span.shows(element));
  const named = allFit ? side.order.slice(span.first, span.stop) : some.sort((a, b) => side.places[a] - side.places[b]);
  const wanted = named.map((element) => span.pixelOf(side.places[element] + 0.5));
  const isSpread = !allFit && side.selected.size > 0 && named.length * LINE <= span.pixels;
  const places = isSpread ? spreadOut(wanted, span) : wanted;
  const indent = start + MARK_DEPTH + (isSpread ? 12 : 3);
  pen.fillStyle = SELECTED;
  for (const [from, to] of selectedRuns(span)) fillAlong(pen, span, from, to, start + 1, MARK_DEPTH);
  pen.save();
  const font = `${allFit ? Math.min(11, Math.floor(span.pitch)) : 11}px ${pen.font.split("px ")[1]}`;
  const sign = isAcross ? -1 : 1;
  Object.assign(pen, { textAlign: isAcross ? "right" : "left", strokeStyle: SELECTED });
  if (isAcross) pen.rotate(-Math.PI / 2);
  let last = -Infinity;
  named.forEach((element, i) => {
    const isSelected = side.selected.has(element);
    const middle = allFit && !isSelected ? places[i] : Math.min(Math.max(places[i], span.offset + LINE / 2), span.offset + span.pixels - 1);
    if (!span.holds(middle) || (!allFit && middle - last < LINE - 0.01)) return;
    pen.font = isSelected ? `bold ${font}` : font;
    pen.fillStyle = isSelected ? SELECTED_INK : allFit ? INK : FAINT;
    pen.fillText(shortened(pen, side.name(element), start + room - indent - 1), sign * indent, (last = middle));
    if (!isSpread) return;
    pen.beginPath();
    pen.moveTo(sign * (start + MARK_DEPTH), wanted[i]);
    pen.lineTo(sign * (indent - 2), middle);
    pen.stroke();
  });
  pen.restore();
}
