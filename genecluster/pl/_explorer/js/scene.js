// The canvas: where each part goes, and the drawing of all.

import { INK, SELECTED, rampPixels } from "./colors.js";
import { clamp } from "./dom.js";
import { drawLegend } from "./legend.js";
import { LINE, LONGEST_LABEL, bandsOf, depthOfLabels, drawBand, fillAlong, runsOf, shortened } from "./margins.js";
import { drawNames, selectedRuns } from "./names.js";
/** @import { Band } from "./margins.js" */
/** @import { State } from "./state.js" */
/** @import { Box, Pen } from "./types.js" */

const FONT = '11px system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const MOST_FRAMED = 20;

export class Scene {
  /** @param {HTMLCanvasElement} canvas @param {State} state */
  constructor(canvas, state) {
    this.canvas = canvas;
    this.state = state;
    this.width = this.height = this.right = this.bottom = 0;
    /** Of the side that runs down, and of the one that runs across. @type {Band[][]} */
    this.bands = [[], []];
    /** While the user drags to select. @type {Box | null} */
    this.dragged = null;
    this.isWaiting = false;
  }

  /** @param {number} width */
  layOut(width) {
    const { down, across } = this.state;
    const pen = /** @type {Pen} */ (this.canvas.getContext("2d"));
    const isNarrow = width < 560;
    const hasTitles = down.side.clustering?.clusters.some(({ title }) => title);
    pen.font = FONT;
    const labelRoom = clamp(Math.max(...(down.side.level?.labels ?? []).map((label) => pen.measureText(label).width)) + 3, 30, isNarrow ? 90 : LONGEST_LABEL);
    const left = bandsOf(down, hasTitles && !isNarrow ? LONGEST_LABEL : labelRoom);
    const names = across.side.order.slice(0, 200).map((element) => pen.measureText(across.side.name(element)).width);
    this.right = isNarrow ? 84 : 120;
    this.bottom = clamp(Math.max(...names) * 1.15 + 22, 24, 100);
    Object.assign(across, { offset: left.depth, pixels: Math.max(40, width - left.depth - this.right) });
    const tallest = clamp(window.innerHeight - 240 - bandsOf(across, LINE).depth, 300, 620);
    if (this.state.distancesOf) across.pixels = Math.min(across.pixels, tallest);
    const top = bandsOf(across, depthOfLabels(pen, across));
    this.bands = [left.bands, top.bands];
    Object.assign(down, { offset: top.depth, pixels: Math.min(tallest, Math.max(80, 30 * down.total)) });
    if (this.state.distancesOf) down.pixels = across.pixels;
    this.width = width;
    this.height = down.offset + down.pixels + this.bottom + drawLegend(pen, this.state, -1000, width);
    this.canvas.style.height = `${this.height}px`;
    this.canvas.dataset.matrix = [across.offset, down.offset, across.pixels, down.pixels].join(" ");
    this.draw();
  }

  drawSoon() {
    if (this.isWaiting) return;
    this.isWaiting = true;
    requestAnimationFrame(() => {
      this.isWaiting = false;
      this.draw();
    });
  }

  draw(canvas = this.canvas, density = window.devicePixelRatio) {
    const { state } = this;
    const { down, across } = state;
    const [width, height] = [this.width, this.height].map((length) => Math.max(1, Math.round(length * density)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = /** @type {Pen} */ (canvas.getContext("2d"));
    pen.setTransform(density, 0, 0, density, 0, 0);
    Object.assign(pen, { font: FONT, textBaseline: "middle", fillStyle: "#fff", lineWidth: 1 });
    pen.fillRect(0, 0, this.width + 1, this.height + 1);
    this.drawMatrix(pen);
    [down, across].forEach((span, axis) => this.bands[axis].forEach((band) => drawBand(pen, span, band)));
    const [right, bottom] = [across.offset + across.pixels, down.offset + down.pixels];
    Object.assign(pen, { textAlign: "left", fillStyle: INK });
    for (const { kind, start, labelling } of this.bands[1].filter(({ kind }) => kind === "clusters" || kind === "strip")) {
      const title = kind === "clusters" ? across.side.groupNoun.replace("sample ", "") : (labelling?.name ?? "");
      pen.fillText(shortened(pen, title, this.right - 8), right + 6, start + LINE / 2);
    }
    drawNames(pen, down, right, this.right);
    drawNames(pen, across, bottom, this.bottom);
    drawLegend(pen, state, bottom + this.bottom, this.width);
  }

  /** With lines between the clusters, and frames around what is open or selected. @param {Pen} pen */
  drawMatrix(pen) {
    const { down, across, matrix, ramp, range, opened, cursor } = this.state;
    pen.save();
    pen.beginPath();
    pen.rect(across.offset, down.offset, across.pixels, down.pixels);
    pen.clip();
    matrix.draw(pen, down, across, rampPixels(ramp), range);
    for (const [span, other] of [[down, across], [across, down]]) {
      const { level, orderedBy } = span.side;
      const dividing = orderedBy && !orderedBy.isNumber ? orderedBy : level;
      const runs = dividing ? runsOf(span, dividing.codes) : [];
      pen.fillStyle = this.state.distancesOf ? "#ffffffb0" : "#00000090";
      for (const [, from] of runs.length < span.pixels / 8 ? runs.slice(1) : []) {
        fillAlong(pen, span, from - 0.5, from + 0.5, other.offset, other.pixels);
      }
      pen.fillStyle = SELECTED;
      const own = opened?.side === span.side && dividing === level ? runs.filter(([code]) => code === opened.code) : [];
      const selected = selectedRuns(span);
      const framed = [...own.map(([, from, to]) => [from, to]), ...(selected.length <= MOST_FRAMED ? selected : [])];
      for (const [from, to] of framed) {
        fillAlong(pen, span, from - 1.5, from, other.offset, other.pixels);
        fillAlong(pen, span, to, to + 1.5, other.offset, other.pixels);
      }
    }
    if (cursor) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 2 });
      pen.strokeRect(across.pixelOf(cursor[1]) - 1, down.pixelOf(cursor[0]) - 1, across.pitch + 2, down.pitch + 2);
    }
    if (this.dragged) {
      pen.fillStyle = `${SELECTED}55`;
      pen.fillRect(this.dragged.x, this.dragged.y, this.dragged.width, this.dragged.height);
    }
    pen.restore();
  }
}
