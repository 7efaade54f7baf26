// What the explorer shows, and the changes that can be made to that.

import { clamp } from "./dom.js";
import { Matrix } from "./matrix.js";
import { Side } from "./side.js";
import { Span } from "./span.js";
import { Expression, distanceReader } from "./values.js";
/** @import { Payload } from "./types.js" */
/** @import { Source } from "./matrix.js" */

/** @typedef {"view" | "options" | "selection"} Change */

export class State {
  /** @param {Payload} payload */
  constructor(payload) {
    this.genes = new Side(payload.genes);
    this.samples = new Side(payload.samples);
    this.expression = new Expression(payload.values, payload.samples.cells);
    this.course = payload.course;
    this.rankedTerms = payload.rankedTerms;
    /** The side whose distances are shown, or null for the expression. @type {Side | null} */
    this.distancesOf = null;
    this.scaling = 0;
    this.ramp = "blue to red";
    this.contrast = 1;
    this.dragSelects = false;
    /** The cluster that the panel describes. @type {{side: Side, code: number} | null} */
    this.opened = null;
    /** The gene that was clicked, whose plot tops the panel. @type {number | null} */
    this.picked = null;
    /** The places, down and across, of the cell that the keyboard reads. @type {number[] | null} */
    this.cursor = null;
    /** @type {((change: Change) => void)[]} */
    this.listeners = [];
    this.down = new Span(this.genes, false);
    this.across = new Span(this.samples, true);
    this.matrix = new Matrix(this.source(), this.down, this.across);
    this.usualRange = this.matrix.usualRange();
  }

  /** @param {Change} change */
  announce(change) {
    this.cursor = null;
    for (const listener of this.listeners) listener(change);
  }

  /** @returns {Source} */
  source() {
    const clustering = this.distancesOf?.clustering;
    if (!clustering?.distances) {
      const { expression, scaling } = this;
      const axes = [this.genes, this.samples].map((side) => ({ cells: side.data.cells, cellOf: side.cellOf.bind(side) }));
      return { axes, at: (row, column) => expression.at(row, column, scaling) };
    }
    const { cells } = clustering.distances;
    const cellOf = new Map(clustering.order.map((element, rank, all) => [element, Math.floor((rank * cells) / all.length)]));
    const axis = { cells, cellOf: (/** @type {number} */ element) => cellOf.get(element) ?? 0 };
    return { axes: [axis, axis], at: distanceReader(clustering.distances) };
  }

  /** What the reader has found or picked. @param {Side} side */
  marked(side) {
    return side === this.genes && this.picked !== null ? [this.picked] : side.chosen();
  }

  /** The pixel that a zoom by button or key leaves in place: that of what is marked, or the middle. @param {Span} span */
  focusOf(span) {
    const marked = this.marked(span.side).filter((element) => span.shows(element));
    return marked.length ? span.pixelOf(span.side.places[marked[marked.length >> 1]] + 0.5) : span.middle;
  }

  /** Use another clustering. What is marked stays, even if it is in none of its clusters. @param {Side} side @param {number} number */
  regroup(side, number) {
    side.useClustering(number);
    const codes = side.level?.codes ?? [];
    side.showsAll ||= this.marked(side).some((element) => codes[element] < 0);
  }

  /** After a change of options. A zoomed side follows what is marked, or else stays while it shows as many elements. */
  rebuild() {
    if (!this.distancesOf?.clustering?.distances) this.distancesOf = null;
    const spans = [this.down, this.across];
    const totals = spans.map((span) => span.total);
    const followed = spans.map((span) => (span.isWhole ? [] : this.marked(span.side).filter((element) => span.shows(element))));
    for (const side of [this.genes, this.samples]) side.arrange(side === this.distancesOf);
    [this.down, this.across] = [this.distancesOf ?? this.genes, this.distancesOf ?? this.samples].map((side, axis) => {
      const old = spans[axis];
      const isKept = old.side === side && old.total === totals[axis];
      const span = isKept ? old : Object.assign(new Span(side, axis === 1), { offset: old.offset, pixels: old.pixels });
      if (old.side === side && !(isKept && followed[axis].every((element) => span.shows(element)))) span.frame(followed[axis], old.length);
      return span;
    });
    this.matrix = new Matrix(this.source(), this.down, this.across);
    this.usualRange = this.matrix.usualRange();
    this.announce("options");
  }

  /** @param {Side | null} side */
  showDistances(side) {
    if (side !== this.distancesOf) this.ramp = side ? "magma" : this.scaling === 2 ? "viridis" : "blue to red";
    if (side && !side.clustering?.distances) this.regroup(side, side.clusteringWith(({ distances }) => distances));
    this.distancesOf = side;
    this.rebuild();
    this.reset();
  }

  get valueTitle() {
    return this.distancesOf?.clustering?.distances?.title ?? `Expression (${this.expression.scalings[this.scaling]})`;
  }

  /** The ends of the colour scale. */
  get range() {
    const [low, high] = this.usualRange;
    const isCentred = !this.distancesOf && this.scaling < 2;
    const middle = isCentred ? 0 : (low + high) / 2;
    const reach = Math.max(high - middle, middle - low) / this.contrast;
    return [middle - reach, middle + reach];
  }

  reset() {
    for (const span of [this.down, this.across]) span.show(0, Infinity);
    this.announce("view");
  }

  /** Zooming in, the thinner side goes first. Neither ever moves the other way. @param {number} factor */
  zoom(factor, x = this.focusOf(this.across), y = this.focusOf(this.down)) {
    const { down, across } = this;
    const keepsRows = factor > 1 && down.isWhole && across.pitch * factor <= down.pitch;
    if (!keepsRows) down.zoom(factor, y);
    across.zoom(factor > 1 ? clamp(down.pitch / across.pitch, 1, factor) : factor, x);
    this.announce("view");
  }

  /** @param {Span} span @param {number} factor */
  zoomAlong(span, factor, pixel = this.focusOf(span)) {
    span.zoom(factor, pixel);
    this.announce("view");
  }

  /** @param {number} x @param {number} y */
  pan(x, y) {
    this.across.pan(x);
    this.down.pan(y);
    this.announce("view");
  }

  /** Bring these into view, with enough room for names if they are few. @param {Side} side @param {number[]} elements */
  reveal(side, elements) {
    const isOnView = [this.down, this.across].some((span) => span.side === side);
    if (!isOnView || elements.some((element) => side.places[element] < 0)) {
      if (this.distancesOf) this.showDistances(null);
      side.showsAll ||= elements.some((element) => side.places[element] < 0);
      this.rebuild();
    }
    for (const span of [this.down, this.across].filter((one) => one.side === side)) span.frame(elements, span.pixels / 16);
    this.announce("view");
  }

  /** In its own clustering, over all of the other side. @param {Side} side @param {number} clustering @param {number} code */
  showCluster(side, clustering, code) {
    this.opened = null;
    this.select();
    side.useClustering(clustering);
    side.orderedBy = null;
    this.showDistances(this.distancesOf === side ? side : null);
    this.reveal(side, side.members(code));
    this.open(side, code);
  }

  /** Bring one into view. A gene also gets its plot. @param {Side} side @param {number} element */
  pick(side, element) {
    this.reveal(side, [element]);
    if (side !== this.genes) return;
    this.picked = element;
    this.announce("selection");
  }

  /** Replace the selection, on both sides. @param {[Side, number[]][]} choices */
  select(...choices) {
    for (const side of [this.genes, this.samples]) side.selected = new Set(new Map(choices).get(side));
    this.picked = null;
    this.announce("selection");
  }

  /** @param {Side} side @param {number} code  -1 closes the panel. @param {number | null} gene  One to plot. */
  open(side, code, gene = null) {
    this.opened = code < 0 ? null : { side, code };
    this.picked = gene;
    this.announce("selection");
  }
}
