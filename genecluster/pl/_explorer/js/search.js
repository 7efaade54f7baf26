// Finding genes, samples and clusters by whatever a reader knows of them.

import { counted } from "./dom.js";
/** @import { Side } from "./side.js" */
/** @import { State } from "./state.js" */

/** @typedef {{side: Side, clustering: number, code: number, name: string}} FoundCluster */

const MOST_TOLD = 12;

/** @type {WeakMap<Side, Map<string, number[]>>} */
const indexes = new WeakMap();

/** @param {string} name */
const keyOf = (name) => name.trim().toLowerCase().replace(/^(ens[a-z]*\d+)\.\d+$/, "$1");

/** @param {string} text */
const wordsOf = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;

/** @param {string[]} names */
const fewOf = (names) => names.slice(0, MOST_TOLD).join(", ") + (names.length > MOST_TOLD ? ` and ${names.length - MOST_TOLD} more` : "");

/** @param {Side} side */
function indexOf(side) {
  const index = indexes.get(side) ?? new Map();
  if (!index.size) {
    side.data.ids.forEach((id, element) => {
      for (const key of new Set([id, side.name(element)].map(keyOf))) {
        if (!index.has(key)) index.set(key, []);
        index.get(key).push(element);
      }
    });
    indexes.set(side, index);
  }
  return /** @type {Map<string, number[]>} */ (index);
}

/** Also from a list as R or Python prints it. @param {string} text @param {(name: string) => boolean} isKnown */
function namesIn(text, isKnown) {
  const bare = (/** @type {string} */ part) => (isKnown(part) ? part : part.replace(/^\s*(c\(|\[\d+\])|^[\s"'“”‘’[(]+|[\s"'“”‘’\])]+$/g, ""));
  // A name may have commas or spaces of its own, so only what is unknown gets split further.
  /** @param {string[]} parts @param {RegExp} between */
  const split = (parts, between) => parts.flatMap((part) => (isKnown(part) ? [part] : part.split(between))).map(bare).map(bare);
  return [...new Set(split(split([text], /[,;\t\r\n]/), /\s/).map((name) => name.trim()).filter(Boolean))];
}

/** Those with this label, or else this in their name, or else in their terms. @param {Side[]} sides @param {string} text */
function clustersFor(sides, text) {
  const words = wordsOf(text);
  /** @type {FoundCluster[][]} */
  const [labelled, named, described] = [[], [], []];
  for (const side of sides) {
    side.data.clusterings.forEach(({ noun, levels, main, clusters }, clustering) => {
      clusters.forEach(({ title, terms }, code) => {
        const label = levels[main].labels[code];
        const number = label.replace(/^[A-Z](?=\d+$)/, "");
        const labels = [label, `${noun} ${label}`, `${noun} ${number}`, `${noun.split(" ").at(-1)} ${label}`];
        const found = { side, clustering, code, name: `${noun} ${label}${title ? ` (${title})` : ""}` };
        if (labels.some((one) => wordsOf(one) === words)) labelled.push(found);
        else if (wordsOf(title).includes(words)) named.push(found);
        else if (terms.some((term) => wordsOf(term).includes(words))) described.push(found);
      });
    });
  }
  return labelled.length ? labelled : [...named, ...described];
}

/** @param {State} state @param {number[][]} found  Genes, and samples. */
function showFound(state, found) {
  const sides = [state.genes, state.samples];
  state.opened = null;
  state.reset(); // among a few samples, a gene may look flat
  sides.forEach((side, i) => found[i].length && state.reveal(side, found[i]));
  state.select([state.genes, found[0]], [state.samples, found[1]]);
  return sides.flatMap((side, i) => (found[i].length ? [counted(found[i].length, side.noun)] : [])).join(" and ");
}

/** @param {State} state @param {FoundCluster[]} clusters */
function showClusters(state, [first, ...others]) {
  state.showCluster(first.side, first.clustering, first.code);
  return `Found ${first.name}.${others.length ? ` It is also in ${fewOf(others.map(({ name }) => name))}.` : ""}`;
}

/** For text that is no gene's or sample's name. Returns "" if nothing fits. @param {State} state @param {string} text */
function searchLoosely(state, text) {
  const sides = [state.genes, state.samples];
  const lack = /\s/.test(text) ? "" : `No gene or sample is called ${text}.`;
  const clusters = wordsOf(text).trim() ? clustersFor(sides, text) : [];
  if (clusters.length) return `${showClusters(state, clusters)} ${text === text.toUpperCase() && !clusters[0].name.includes(text) ? lack : ""}`;
  if (text.length < 2) return "";
  const [key, words] = [keyOf(text), wordsOf(text).trimEnd()];
  const byName = sides.map((side) => [...indexOf(side)].flatMap(([name, own]) => (name.includes(key) ? own : [])));
  const described = (state.genes.data.descriptions ?? []).flatMap((about, gene) => (words && wordsOf(about).includes(words) ? [gene] : []));
  const found = [[...new Set([...byName[0], ...described])], [...new Set(byName[1])]];
  if (!found.flat().length) return "";
  const names = sides.flatMap((side, i) => found[i].map((element) => side.name(element)));
  const where = [byName.flat().length && "name", described.length && "description"].filter(Boolean).join(" or ");
  return `${lack} Found ${showFound(state, found)} with that in the ${where}: ${fewOf(names)}. ${lack && state.genes.data.absent}`;
}

/** Show what the text names, and say how it went. If it names nothing, all stays. @param {State} state @param {string} text */
export function search(state, text) {
  const sides = [state.genes, state.samples];
  const isKnown = (/** @type {string} */ name) => sides.some((side) => indexOf(side).has(keyOf(name)));
  const names = namesIn(text, isKnown);
  const unknown = names.filter((name) => !isKnown(name));
  // "T cells" is a phrase, though T is a gene.
  const isPhrase = unknown.length > 0 && !/[,;\t\r\n]/.test(text.trim());
  const loosely = isPhrase ? searchLoosely(state, names.length > 1 ? text.trim() : names[0]) : "";
  if (loosely) return loosely.trim();
  const found = sides.map((side) => [...new Set(names.flatMap((name) => indexOf(side).get(keyOf(name)) ?? []))]);
  const words = found.flat().length ? [`Found ${showFound(state, found)}.`] : [];
  if (unknown.length) words.push(`Not found: ${fewOf(unknown)}.`, state.genes.data.absent);
  return words.join(" ").trim();
}
