// What stands beside the matrix along one side: tree, cluster labels and colour strips.

import { FAINT, INK, NO_COLOR } from "./colors.js";
/** @import { Span } from "./span.js" */
/** @import { Labelling, Pen } from "./types.js" */

/** @typedef {{kind: "tree" | "labels" | "clusters" | "strip", start: number, depth: number, labelling?: Labelling}} Band */

export const LINE = 12;
const FLAT_LABELS = 14; // the depth of labels that are not turned
export const LONGEST_LABEL = 190; // pixels

/** The depth of the labels above the matrix. They are turned if some would not fit. @param {Pen} pen @param {Span} span */
export function depthOfLabels(pen, { side, total, pixels }) {
  const { labels, codes } = side.level ?? { labels: [], codes: [] };
  const rooms = labels.map(() => 0);
  for (const element of side.order) if (codes[element] >= 0) rooms[codes[element]] += pixels / total;
  const widths = labels.map((label) => pen.measureText(label).width + 4);
  const isCrowded = widths.some((width, code) => rooms[code] > 0 && width > Math.max(rooms[code], FLAT_LABELS));
  return isCrowded ? Math.min(LONGEST_LABEL, Math.max(...widths)) : FLAT_LABELS;
}

/** From the outside in. `start` is in pixels from the canvas's edge. @param {Span} span @param {number} labelRoom */
export function bandsOf({ side }, labelRoom) {
  /** @type {Band[]} */
  const bands = [];
  let start = 4;
  /** @param {Band["kind"]} kind @param {number} depth @param {Labelling} [labelling] */
  const add = (kind, depth, labelling) => {
    bands.push({ kind, start, depth, labelling });
    start += depth + 2;
  };
  if (side.clustering?.tree && side.hasStoredOrder) add("tree", 44);
  if (side.level) add("labels", labelRoom, side.level);
  if (side.level) add("clusters", LINE, side.level);
  for (const strip of side.strips) add("strip", LINE, strip);
  return { bands, depth: start };
}

/** @param {Pen} pen @param {string} text @param {number} room @returns {string} */
export function shortened(pen, text, room) {
  const width = pen.measureText(text).width;
  if (width <= room) return text;
  const letters = [...text];
  const fitting = Math.floor((letters.length * room) / width) - 1;
  return fitting < 1 ? "" : shortened(pen, `${letters.slice(0, fitting).join("")}…`, room);
}

/** The runs of one code that are in view, as [code, first pixel, last pixel]. @param {Span} span @param {number[]} codes */
export function runsOf(span, codes) {
  const { order } = span.side;
  const { first, stop, offset, pixels } = span;
  const runs = [];
  for (let start = first, place = first + 1; place <= stop; place++) {
    if (place < stop && codes[order[place]] === codes[order[start]]) continue;
    runs.push([codes[order[start]], Math.max(offset, span.pixelOf(start)), Math.min(offset + pixels, span.pixelOf(place))]);
    start = place;
  }
  return runs;
}

/** @param {Pen} pen @param {Span} span @param {number} from @param {number} to @param {number} start @param {number} depth */
export function fillAlong(pen, span, from, to, start, depth) {
  if (span.isAcross) pen.fillRect(from, start, to - from, depth);
  else pen.fillRect(start, from, depth, to - from);
}

/** @param {Pen} pen @param {Span} span @param {Band} band */
export function drawBand(pen, span, band) {
  const { kind, start, depth, labelling } = band;
  if (!labelling) return drawTree(pen, span, band);
  const runs = runsOf(span, labelling.codes);
  if (kind === "labels") return drawClusterLabels(pen, span, band, runs);
  let painted = -Infinity;
  for (const [code, from, to] of runs) {
    if (to - painted < 0.5) continue; // thinner than can be seen
    pen.fillStyle = labelling.colors[code] ?? NO_COLOR;
    fillAlong(pen, span, Math.min(from, to - 0.5), (painted = to), start, depth);
  }
}

/** The larger clusters first, as far as there is room. @param {Pen} pen @param {Span} span @param {Band} band @param {number[][]} runs */
function drawClusterLabels(pen, { side, isAcross }, { start, depth }, runs) {
  /** @type {number[][]} */
  const taken = [];
  const isTurned = isAcross && depth > FLAT_LABELS;
  const isFlat = isAcross && !isTurned;
  pen.save();
  if (isTurned) pen.rotate(-Math.PI / 2);
  Object.assign(pen, { fillStyle: INK, textAlign: isFlat ? "center" : isTurned ? "left" : "right" });
  for (const [code, from, to] of runs.sort((a, b) => b[2] - b[1] - (a[2] - a[1])).slice(0, 80)) {
    const middle = (from + to) / 2;
    const [name, room] = [code < 0 ? "none" : side.clusterName(code), isFlat ? Math.max(to - from, 24) : depth];
    const titled = shortened(pen, `${name} ${side.cluster(code)?.title ?? ""}`.trim(), room);
    const text = titled.length > name.length + 4 ? titled : shortened(pen, name, room); // the label itself comes first
    const reach = isFlat ? pen.measureText(text).width / 2 + 2 : LINE / 2;
    if (taken.some(([other, itsReach]) => Math.abs(other - middle) < reach + itsReach)) continue;
    taken.push([middle, reach]);
    if (isFlat) pen.fillText(text, middle, start + depth / 2);
    else pen.fillText(text, (isTurned ? -1 : 1) * (start + depth - 1), middle);
  }
  pen.restore();
}

/** @param {Pen} pen @param {Span} span @param {Band} band */
function drawTree(pen, span, { start, depth }) {
  const merges = span.side.clustering?.tree ?? [];
  const leaves = merges.length + 1;
  const top = merges.reduce((highest, merge) => Math.max(highest, merge[2]), 0) || 1;
  const along = Array.from({ length: leaves }, (_, leaf) => span.pixelOf(leaf + 0.5));
  const out = along.map(() => start + depth);
  pen.save();
  pen.beginPath();
  if (span.isAcross) pen.rect(span.offset, start - 1, span.pixels, depth + 1);
  else pen.rect(start - 1, span.offset, depth + 1, span.pixels);
  pen.clip();
  pen.beginPath();
  for (const [left, right, height] of merges) {
    const level = start + depth * (1 - height / top);
    const [low, high] = [Math.min(along[left], along[right]), Math.max(along[left], along[right])];
    along.push((low + high) / 2);
    out.push(level);
    if (high - low < 1 || high < span.offset || low > span.offset + span.pixels) continue;
    const corners = [[along[left], out[left]], [along[left], level], [along[right], level], [along[right], out[right]]];
    corners.forEach(([a, b], i) => pen[i ? "lineTo" : "moveTo"](span.isAcross ? a : b, span.isAcross ? b : a));
  }
  pen.strokeStyle = FAINT;
  pen.stroke();
  pen.restore();
}

