// Genes and samples by their names, and text by its words.

/** @import { Side } from "./side.js" */

const LEAST_PART = 3; // letters; a shorter word, as in "T cells", must be whole

/** @type {WeakMap<Side, Map<string, number[]>>} */
const indexes = new WeakMap();

/** @param {string} name */
export const keyOf = (name) => name.trim().toLowerCase().replace(/^(ens[a-z]*\d+)\.\d+$/, "$1");

/** Without case and punctuation, and with a space around each word. @param {string} text */
export const wordsOf = (text) => ` ${text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim()} `;

/** The elements by the keys of their ids and symbols. @param {Side} side */
export function indexOf(side) {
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

/** @param {Side} side @param {string[]} names */
export const elementsCalled = (side, names) => [...new Set(names.flatMap((name) => indexOf(side).get(keyOf(name)) ?? []))];

/** Also from a list as R or Python prints it. @param {string} text @param {(name: string) => boolean} isKnown */
export function namesIn(text, isKnown) {
  const bare = (/** @type {string} */ part) => (isKnown(part) ? part : part.replace(/^\s*(c\(|\[\d+\])|^[\s"'“”‘’[(]+|[\s"'“”‘’\])]+$/g, ""));
  // A name may have commas or spaces of its own, so only what is unknown gets split further.
  /** @param {string[]} parts @param {RegExp} between */
  const split = (parts, between) => parts.flatMap((part) => (isKnown(part) ? [part] : part.split(between))).map(bare).map(bare);
  return [...new Set(split(split([text], /[,;\t\r\n]/), /\s/).map((name) => name.trim()).filter(Boolean))];
}

/** How well a text has what was typed, from the best. */
export const FIT = { same: 0, phrase: 1, parts: 2, none: 3 };

/** A function that gives the FIT of any text. @param {string} typed */
export function fitterOf(typed) {
  const words = wordsOf(typed);
  const parts = words.trim().split(" ").map((word) => (word.length < LEAST_PART ? ` ${word} ` : word));
  return (/** @type {string} */ text) => {
    const own = wordsOf(text);
    if (!words.trim() || !parts.every((part) => own.includes(part))) return FIT.none;
    if (own === words) return FIT.same;
    return own.includes(words.trimEnd()) ? FIT.phrase : FIT.parts;
  };
}
