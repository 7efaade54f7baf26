// What a phrase may mean: a cluster, a condition, a term, or part of a name.

import { EXPONENT_BELOW, counted, fewOf } from "./dom.js";
import { FIT, elementsCalled, fitterOf, indexOf, keyOf, wordsOf } from "./lookup.js";
/** @import { Side } from "./side.js" */
/** @import { State } from "./state.js" */
/** @import { Term } from "./types.js" */

/**
 * @typedef {object} Match
 * @property {string} words
 * @property {string} [link]  Fewer words, for a link to it.
 * @property {number} fit
 * @property {() => void} show
 * @property {() => void} [regroup]  Shows it in its own clustering of the samples, which takes a click.
 */

/** Select and show them. @param {State} state @param {number[][]} found  Genes, and samples. */
export function showFound(state, found) {
  const sides = [state.genes, state.samples];
  state.opened = null;
  state.select([state.genes, found[0]], [state.samples, found[1]]);
  state.reset(); // among a few samples, a gene may look flat
  sides.forEach((side, i) => found[i].length && state.reveal(side, found[i]));
}

/** @param {number[][]} found */
export const countFound = (found) => ["gene", "sample"].flatMap((noun, i) => (found[i].length ? [counted(found[i].length, noun)] : [])).join(" and ");

/** Every cluster of both sides, the genes' first. @param {State} state */
function allClusters(state) {
  return [state.genes, state.samples].flatMap((side) =>
    side.data.clusterings.flatMap(({ noun, order, levels, main, clusters }, number) =>
      clusters.map(({ title, terms }, code) => {
        const { labels, codes } = levels[main];
        const open = () => state.showCluster(side, number, code);
        const select = () => showFound(state, [[], order.filter((sample) => codes[sample] === code)]);
        const wouldRegroup = side === state.samples && (number !== side.clusteringNumber || side.levelNumber !== main || side.orderedBy);
        const words = `${noun} ${labels[code]}${title ? ` (${title})` : ""}`;
        return { side, noun, label: labels[code], title, terms, words, actions: wouldRegroup ? { show: select, regroup: open } : { show: open } };
      }),
    ),
  );
}

/** To type a cluster's label is to ask for its clustering. @param {State} state @param {string} text @returns {Match[]} */
function byLabel(state, text) {
  const sorted = (/** @type {string} */ words) => wordsOf(words).split(" ").sort().join(" ");
  return allClusters(state).flatMap(({ noun, label, words, actions }) => {
    const number = label.replace(/^[A-Z](?=\d+$)/, "");
    const labels = [label, `${noun} ${label}`, `${noun} ${number}`, `${noun.split(" ").at(-1)} ${label}`];
    return labels.some((one) => sorted(one) === sorted(text)) ? [{ words, fit: FIT.same, show: actions.regroup ?? actions.show }] : [];
  });
}

/** The samples that have each of the values between the commas. @param {State} state @param {string} text @returns {Match[]} */
function byAnnotation(state, text) {
  const { ids, annotations } = state.samples.data;
  const values = text.split(",").map(wordsOf);
  const labelled = annotations.filter(({ isNumber }) => !isNumber).map(({ labels, codes }) => ({ codes, labels: labels.map(wordsOf) }));
  const samples = [...ids.keys()].filter((sample) => values.every((value) => labelled.some(({ labels, codes }) => labels[codes[sample]] === value)));
  return samples.length ? [{ words: `${counted(samples.length, "sample")} of ${text}`, fit: FIT.same, show: () => showFound(state, [[], samples]) }] : [];
}

/** The name that fits best among these terms, or undefined. @param {Term[]} terms @param {(text: string) => number} fitOf */
function bestTerm(terms, fitOf) {
  const named = terms.flatMap(({ names, p }) => names.map((name, place) => ({ name, p, fit: fitOf(name), leader: place ? names[0] : "" })));
  const best = named.filter(({ fit }) => fit < FIT.none).sort((a, b) => a.fit - b.fit || a.p - b.p || a.leader.length - b.leader.length).at(0);
  return best && { ...best, words: `“${best.name}” (${best.leader ? `much like “${best.leader}”, ` : ""}adjusted p ${best.p < EXPONENT_BELOW ? best.p.toExponential(0) : best.p.toPrecision(2)})` };
}

/** Among those that fit as well: clusters of genes named so, other such clusters, comparisons, samples; each by p. @param {State} state @param {string} text @returns {Match[]} */
function byTerm(state, text) {
  const fitOf = fitterOf(text);
  const clusters = allClusters(state).flatMap(({ side, noun, label, title, terms, words, actions }) => {
    const place = side === state.samples ? 3 : Number(fitOf(title) === FIT.none);
    const best = bestTerm(terms, fitOf);
    if (best) return [{ ...actions, words: `${words}: ${best.words}`, link: `${noun} ${label}: ${best.name}`, fit: best.fit, place, p: best.p }];
    return fitOf(title) < FIT.none ? [{ ...actions, words, fit: fitOf(title), place, p: 1 }] : [];
  });
  const compared = state.rankedTerms.flatMap((term) => {
    const best = bestTerm([term], fitOf);
    const show = () => showFound(state, [elementsCalled(state.genes, term.genes), []]);
    return best ? [{ words: `the leading genes of ${best.words}, ${term.where}`, link: `comparisons: ${best.name}`, fit: best.fit, place: 2, p: best.p, show }] : [];
  });
  return [...clusters, ...compared].sort((a, b) => a.fit - b.fit || a.place - b.place || a.p - b.p);
}

/** @param {State} state @param {string} text @returns {Match[]} */
function byPartOfName(state, text) {
  if (text.length < 2) return [];
  const sides = [state.genes, state.samples];
  const [key, words] = [keyOf(text), wordsOf(text).trimEnd()];
  const named = sides.map((side) => [...indexOf(side)].filter(([name]) => name.includes(key)));
  const byName = named.map((entries) => entries.flatMap(([, own]) => own));
  const described = (state.genes.data.descriptions ?? []).flatMap((about, gene) => (words && wordsOf(about).includes(words) ? [gene] : []));
  const found = [[...new Set([...byName[0], ...described])], [...new Set(byName[1])]];
  if (!found.flat().length) return [];
  const names = sides.flatMap((side, i) => found[i].map((element) => side.name(element)));
  const where = [byName.flat().length && "name", described.length && "description"].filter(Boolean).join(" or ");
  const fit = named.flat().some(([name]) => name.startsWith(key)) ? FIT.phrase : FIT.parts;
  const link = `${countFound(found)} with that in the ${where}`;
  return [{ words: `${link}: ${fewOf(names)}`, link, fit, show: () => showFound(state, found) }];
}

/** From the likeliest. @param {State} state @param {string} text */
export function matchesOf(state, text) {
  if (!wordsOf(text).trim()) return [];
  const labelled = byLabel(state, text);
  if (labelled.length) return labelled;
  const [terms, names] = [byTerm(state, text), byPartOfName(state, text)];
  // "Ccl" starts the names of genes, though a term has it too. "Wnt" is a word of its terms.
  const isWordOfTerm = terms.some(({ words }) => wordsOf(words).includes(wordsOf(text)));
  const namesGoFirst = names[0]?.fit === FIT.phrase && !isWordOfTerm;
  return [...byAnnotation(state, text), ...(namesGoFirst ? [...names, ...terms] : [...terms, ...names])];
}
