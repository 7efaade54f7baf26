// Finding genes, samples and clusters by whatever a reader knows of them.

import { fewOf } from "./dom.js";
import { FIT, elementsCalled, indexOf, keyOf, namesIn } from "./lookup.js";
import { countFound, matchesOf, showFound } from "./matches.js";
/** @import { Match } from "./matches.js" */
/** @import { State } from "./state.js" */

/** @typedef {{text: string, others: {words: string, follow: () => Outcome}[]}} Outcome */

/** Links to all matches but the one on view. Only a click on one may regroup the samples. @param {Match[]} matches @param {Match} [shown] @returns {Outcome["others"]} */
function linksTo(matches, shown) {
  return matches.filter((match) => match !== shown).map((match) => linkTo(match, matches));
}

/** @param {Match} match @param {Match[]} matches */
function linkTo(match, matches, words = match.link ?? match.words) {
  const follow = () => {
    (match.regroup ?? match.show)();
    return { text: `Found ${match.words}.`, others: linksTo(matches, match) };
  };
  return { words, follow };
}

/** @param {Match[]} matches @param {string} lack @returns {Outcome} */
function showBest(matches, lack) {
  const [best] = matches;
  best.show();
  const regrouping = best.regroup ? [linkTo(best, matches, "the samples grouped by these clusters")] : [];
  return { text: `${lack} Found ${best.words}.`.trim(), others: [...regrouping, ...linksTo(matches, best)] };
}

/** Show what the text names, and say how it went. If it names nothing, all stays. @param {State} state @param {string} text @returns {Outcome} */
export function search(state, text) {
  const sides = [state.genes, state.samples];
  const leftOut = state.genes.data.leftOut.map(({ why, names }) => ({ why, keys: new Set(names.map(keyOf)) }));
  const isHere = (/** @type {string} */ name) => sides.some((side) => indexOf(side).has(keyOf(name)));
  const isKnown = (/** @type {string} */ name) => isHere(name) || leftOut.some(({ keys }) => keys.has(keyOf(name)));
  const names = namesIn(text, isKnown);
  const unknown = names.filter((name) => !isKnown(name));
  const phrase = names.length === 1 ? names[0] : text.trim();
  const matches = matchesOf(state, phrase);

  // "T cells" is a phrase, though T is a gene.
  if (unknown.length && matches.length) {
    const looksLikeSymbol = names.length === 1 && matches[0].fit > FIT.same && /\d|^[A-Z-]+$/.test(phrase);
    return showBest(matches, looksLikeSymbol ? `No gene or sample is called ${phrase}.` : "");
  }

  const found = sides.map((side) => elementsCalled(side, names));
  const sentences = [];
  if (found.flat().length) {
    showFound(state, found);
    sentences.push(`Found ${countFound(found)}.`);
  }
  for (const { why, keys } of leftOut) {
    const own = names.filter((name) => !isHere(name) && keys.has(keyOf(name)));
    if (own.length) sentences.push(`In the data, but left out as ${why}: ${fewOf(own)}.`);
  }
  if (unknown.length) sentences.push(`Not found: ${fewOf(unknown)}.`);
  return { text: sentences.join(" "), others: linksTo(matches.filter(({ fit }) => fit === FIT.same)) };
}
