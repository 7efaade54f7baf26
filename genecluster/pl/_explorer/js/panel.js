// Beside the canvas: the cluster that was clicked, or the selection.

import { FAINT, INK, NO_COLOR } from "./colors.js";
import { addButton, append, counted } from "./dom.js";
import { addGenePlot } from "./gene.js";
import { addSaving } from "./selection.js";
import { copyOnClick } from "./saving.js";
/** @import { Side } from "./side.js" */
/** @import { State } from "./state.js" */

const MOST_IN_PROFILE = 400;
const MOST_PLOTTED = 4;

/** The members' mean z-score and its spread, over the other side as it is ordered. @param {HTMLElement} panel @param {State} state @param {Side} side @param {number[]} members */
function addProfile(panel, state, side, members) {
  const other = side === state.genes ? state.samples : state.genes;
  /** @param {number[]} all */
  const thinned = (all) => all.filter((_, i) => i % Math.ceil(all.length / MOST_IN_PROFILE) === 0);
  const [own, along] = [thinned(members).map((element) => side.cellOf(element)), thinned(other.order)];
  const points = along.map((element) => {
    const cell = other.cellOf(element);
    const read = (/** @type {number} */ i) => (side === state.genes ? state.expression.at(i, cell, 0) : state.expression.at(cell, i, 0));
    const values = own.map(read).filter(Number.isFinite);
    const mean = values.reduce((sum, value) => sum + value, 0) / (values.length || 1);
    return [mean, Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length || 1))];
  });
  const canvas = Object.assign(append(panel, "canvas", "", "gcx-profile"), { width: 560, height: 200 });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const [step, unit] = [560 / points.length, 85 / Math.max(1, ...points.map(([mean, sd]) => Math.abs(mean) + sd))];
  const marks = other.orderedBy ?? other.strips[0] ?? other.level;
  pen.beginPath();
  points.forEach(([mean, sd], i) => {
    pen.fillStyle = "#d5dbe1";
    pen.fillRect(i * step, 90 - (mean + sd) * unit, step + 0.5, 2 * sd * unit);
    pen.fillStyle = marks?.colors[marks.codes[along[i]]] ?? NO_COLOR;
    pen.fillRect(i * step, 184, step + 0.5, 16);
    pen.lineTo((i + 0.5) * step, 90 - mean * unit);
  });
  Object.assign(pen, { fillStyle: FAINT, strokeStyle: INK, lineWidth: 2.5 });
  pen.fillRect(0, 90, 560, 1);
  pen.stroke();
  const colored = marks ? `, coloured by ${marks === other.level ? other.groupNoun : marks.name}` : "";
  append(panel, "p", `Profile: mean z-score ± SD over the ${other.noun}s${colored}.`, "gcx-faint");
}

/** For one that is in none of the clusters on view. @param {HTMLElement} item @param {State} state @param {Side} side @param {number} element */
function addOtherCluster(item, state, side, element) {
  const { clusterings } = side.data;
  const number = clusterings.findIndex(({ levels, main }) => levels[main].codes[element] >= 0);
  if (number < 0) return append(item, "span", side.whereIs(element), "gcx-faint");
  const { noun, levels, main } = clusterings[number];
  const code = levels[main].codes[element];
  const words = `${side.whereIs(element)}, but in ${noun} ${levels[main].labels[code]}`;
  return Object.assign(addButton(item, words, () => state.showCluster(side, number, code)), { className: "gcx-faint" });
}

/** @param {HTMLElement} panel @param {State} state @param {Side} side @param {number[]} elements @param {boolean} withClusters */
function addNames(panel, state, side, elements, withClusters) {
  const { descriptions } = side.data;
  const list = append(panel, "ul", "", withClusters || descriptions ? "gcx-names" : "gcx-inline");
  for (const element of elements) {
    const item = append(list, "li");
    addButton(item, side.name(element), () => state.pick(side, element)).title = side.fullName(element);
    const code = side.level?.codes[element] ?? -1;
    if (withClusters && code >= 0) addButton(item, side.whereIs(element), () => state.open(side, code)).className = "gcx-faint";
    else if (withClusters && side.level) addOtherCluster(item, state, side, element);
    if (descriptions?.[element]) append(item, "span", descriptions[element], "gcx-faint gcx-about");
  }
}

/** @param {HTMLElement} panel @param {State} state @param {Side} side @param {number} code */
function showCluster(panel, state, side, code) {
  const [members, cluster] = [side.members(code), side.cluster(code)];
  const heading = append(panel, "h4");
  append(heading, "i", "", "gcx-swatch").style.background = side.level?.colors[code] ?? NO_COLOR;
  append(heading, "span", `${side.groupTitle} ${side.clusterName(code)}`);
  if (cluster?.title) append(panel, "p", cluster.title, "gcx-title");
  const facts = append(panel, "dl");
  const hub = cluster && cluster.hub >= 0 ? [[side.noun === "gene" ? "Hub" : "Medoid", side.fullName(cluster.hub)]] : [];
  for (const [name, text] of [["Members", counted(members.length, side.noun)], ...hub, ...(cluster?.facts ?? [])]) {
    append(facts, "dt", name);
    append(facts, "dd", text);
  }
  addProfile(panel, state, side, members);
  const actions = append(panel, "div", "", "gcx-row");
  addButton(actions, "Zoom to it", () => state.reveal(side, members));
  addButton(actions, "Select members", () => {
    state.opened = null;
    state.select([side, members]);
  });
  addButton(actions, "Close", () => state.open(side, -1));
  addNames(panel, state, side, side.strongestFirst(code), false);
}

/** @param {HTMLElement} panel @param {State} state */
function showSelection(panel, state) {
  const [genes, samples] = [state.genes.chosen(), state.samples.chosen()];
  for (const [side, elements] of /** @type {[Side, number[]][]} */ ([[state.genes, genes], [state.samples, samples]])) {
    if (!elements.length) continue;
    append(panel, "h4", `${counted(elements.length, side.noun)} selected`);
    if (side === state.genes && elements.length <= MOST_PLOTTED && state.picked === null) for (const gene of elements) addGenePlot(panel, state, gene);
    const actions = append(panel, "div", "", "gcx-row");
    copyOnClick(addButton(actions, `Copy ${side.noun} names`), () => elements.map((element) => side.name(element)).join("\n"));
    addSaving(actions, state, side);
    addNames(panel, state, side, elements, true);
  }
  addButton(append(panel, "div", "", "gcx-row"), "Clear selection", () => state.select());
}

/** @param {HTMLElement} panel @param {State} state */
function showHelp(panel, state) {
  const tips = append(panel, "dl");
  for (const [action, how] of [
    ["Cluster", "Click it, for its members and what it goes with"],
    ["Zoom", "+ and −, a pinch, or Ctrl and the wheel"],
    ["Move", "Drag, or the arrow keys"],
    ["Value", "Point at it, or press Enter"],
    ["Select", "Shift and drag, or drag along an edge"],
  ]) {
    append(tips, "dt", action);
    append(tips, "dd", how);
  }
  for (const side of [state.samples, state.genes].filter(({ level }) => level?.labels.length)) {
    append(panel, "h4", side.level?.name ?? "");
    const list = append(panel, "ul", "", side.cluster(0)?.title ? "" : "gcx-inline");
    side.level?.colors.forEach((color, code) => {
      const item = append(list, "li");
      append(item, "i", "", "gcx-swatch").style.background = color;
      addButton(item, `${side.clusterName(code)} ${side.cluster(code)?.title ?? ""}`.trim(), () => state.open(side, code));
    });
  }
}

/** @param {HTMLElement} panel @param {State} state */
export function fillPanel(panel, state) {
  const scrolled = state.picked === null ? 0 : (panel.querySelector("ul")?.scrollTop ?? 0); // a gene is picked from a list
  panel.replaceChildren();
  if (state.picked !== null) addGenePlot(panel, state, state.picked);
  if (state.opened) showCluster(panel, state, state.opened.side, state.opened.code);
  else if (state.genes.selected.size || state.samples.selected.size) showSelection(panel, state);
  else showHelp(panel, state);
  if (scrolled) panel.querySelector("ul")?.scrollTo(0, scrolled);
}
