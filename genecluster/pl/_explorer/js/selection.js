// The selection as a CSV file.

import { addButton, append, counted, fewOf } from "./dom.js";
import { fileName, saveCsv } from "./saving.js";
/** @import { Side } from "./side.js" */
/** @import { State } from "./state.js" */

/** @param {Side} side @param {number} element */
const clusterOf = ({ level }, element) => level?.labels[level.codes[element]] ?? "";

/** The selection in a few words: a whole cluster by its label, and else by its first names. @param {Side} side */
function pickedOf(side) {
  const chosen = side.chosen();
  const code = side.level?.codes[chosen[0]] ?? -1;
  const members = code < 0 ? [] : side.members(code);
  const isCluster = members.length === chosen.length && members.every((element) => side.selected.has(element));
  return `${side.noun}s ${isCluster ? `of ${side.groupNoun} ${side.clusterName(code)}` : fewOf(chosen.map((element) => side.name(element)), 3)}`;
}

/** @param {Side} side */
function tableOfSamples(side) {
  const { ids, annotations } = side.data;
  const notes = (/** @type {number} */ i) => annotations.map(({ labels, codes }) => labels[codes[i]] ?? "");
  const rows = side.chosen().map((i) => [ids[i], clusterOf(side, i), ...notes(i)]);
  return [["sample", side.groupNoun, ...annotations.map(({ name }) => name)], ...rows];
}

/** @param {State} state @param {number[]} columns  The samples whose values it has. */
function tableOfGenes({ genes, samples, expression }, columns) {
  const { ids, symbols } = genes.data;
  const values = (/** @type {number} */ i) => columns.map((j) => Number(expression.at(i, j, 2).toFixed(expression.isRough ? 2 : 4)));
  const rows = genes.chosen().map((i) => [ids[i], symbols?.[i] ?? "", clusterOf(genes, i), ...values(i)]);
  return [["gene", "symbol", genes.groupNoun, ...columns.map((j) => samples.data.ids[j])], ...rows];
}

/** A button, and a line on what its file will hold. @param {HTMLElement} bar @param {State} state @param {Side} side */
export function addSaving(bar, state, side) {
  const { genes, samples, expression } = state;
  if (side === samples) return addButton(bar, "Save samples as CSV", () => saveCsv(tableOfSamples(side), fileName([pickedOf(side)], "csv")));
  if (genes.isAveraged || samples.isAveraged) {
    addButton(bar, "Save genes as CSV", () => saveCsv(tableOfGenes(state, []), fileName([pickedOf(genes), "without values"], "csv")));
    return append(bar, "p", "The file has no values, as this page holds only averages. They are in the h5ad file.", "gcx-faint");
  }
  const columns = samples.selected.size ? samples.chosen() : samples.order;
  const name = fileName([pickedOf(genes), samples.selected.size ? `in ${pickedOf(samples)}` : "", expression.isRough ? "approximate" : ""], "csv");
  addButton(bar, "Save genes as CSV", () => saveCsv(tableOfGenes(state, columns), name));
  const whose = samples.selected.size ? `only the ${counted(columns.length, "selected sample")}` : `all ${counted(columns.length, "sample")}`;
  const error = expression.isRough ? "0.2%" : "0.001%";
  return append(bar, "p", `The file has their values (${expression.unit}) in ${whose}, to ${error} of each gene's range. The h5ad file has them exactly.`, "gcx-faint");
}
