// A menu of comparisons, factors and interactions. The one that is picked shows its volcano, its terms and its genes.

import { addMenu, append, counted, withCommas } from "../../pl/_explorer/js/dom.js";
import { doublesIn } from "./rows.js";
import { setUpListing } from "./tables.js";
import { Volcano } from "./volcano.js";
/** @import { Column } from "./rows.js" */
/** @import { ListingData } from "./tables.js" */

/**
 * @typedef {object} Question
 * @property {string} name
 * @property {boolean} isComparison
 * @property {string} numbers  For all genes the change, then p, and adjusted p unless `adjustedByRank` gives that; as float64.
 * @property {ListingData | null} terms
 *
 * @typedef {{genes: Column[], questions: Question[], bytes: number, maxP: number, minFold: number}} QuestionsData
 */

const ORDERS = ["most significant", "most induced", "most repressed"];
const WAYS = ["down", "no hit", "up"];
const LEAST_DRAWN_P = 1e-300;
const MOST_MARKED = 20;

/** Benjamini and Hochberg's adjustment, in the very steps of `adjust_bh`. @param {Float64Array} p @param {number[]} tested */
function adjustedByRank(p, tested) {
  const adjusted = p.slice();
  let least = 1;
  [...tested].sort((a, b) => p[b] - p[a]).forEach((gene, place) => {
    least = Math.min(least, p[gene] * (tested.length / (tested.length - place)));
    adjusted[gene] = least;
  });
  return adjusted;
}

class Answers {
  /** @param {Question} question @param {QuestionsData} data @param {number} minFold */
  constructor({ numbers }, { genes, bytes, maxP }, minFold) {
    const [all, n] = [doublesIn(numbers, bytes), genes[0].values.length];
    this.changes = all.subarray(0, n);
    this.p = all.subarray(n, 2 * n);
    this.tested = [...this.p.keys()].filter((gene) => !Number.isNaN(this.p[gene]));
    this.adjusted = all.length > 2 * n ? all.subarray(2 * n) : adjustedByRank(this.p, this.tested);
    this.heights = this.p.map((p) => -Math.log10(Math.max(p, LEAST_DRAWN_P)));
    const isHit = (/** @type {number} */ gene) => this.adjusted[gene] <= maxP && Math.abs(this.changes[gene]) >= Math.log2(minFold);
    /** 1 for a hit that goes up, and -1 for one that goes down. */
    this.signs = Int8Array.from(this.changes, (change, gene) => (isHit(gene) ? (change > 0 ? 1 : -1) : 0));
  }

  /** The tested genes. By their change, the hits come first. @param {number} order  Indexes ORDERS. */
  ranked(order) {
    const { changes, p, signs } = this;
    const way = [0, 1, -1][order];
    const isWanted = (/** @type {number} */ gene) => Number(signs[gene] === way);
    return [...this.tested].sort((a, b) => (way ? isWanted(b) - isWanted(a) || way * (changes[b] - changes[a]) : p[a] - p[b]));
  }

  /** @param {number} sign */
  count(sign) {
    return withCommas(this.signs.filter((own) => own === sign).length);
  }
}

/** @param {QuestionsData} data @param {Answers} answers @param {number[]} genes @param {string} changeTitle @returns {ListingData} */
function listingOf(data, { changes, p, adjusted, signs }, genes, changeTitle) {
  /** @param {string} title @param {(gene: number, place: number) => number} read @param {number | null} digits */
  const numbers = (title, read, digits = null) => {
    const values = genes.map(read).map((number) => (Number.isNaN(number) ? null : number));
    return { title, isNumber: true, isSearched: false, isShown: true, digits, values };
  };
  const texts = data.genes.map((column) => ({ ...column, values: genes.map((gene) => column.values[gene]) }));
  const symbols = texts.findIndex(({ title }) => title === "Symbol");
  const ways = { title: "Hit", isNumber: false, isSearched: false, isShown: true, values: genes.map((gene) => WAYS[signs[gene] + 1]) };
  const columns = [
    ...texts.splice(0, symbols > 0 ? 2 : 1),
    numbers("Rank", (_, place) => place + 1),
    numbers(changeTitle, (gene) => changes[gene], 2),
    numbers("p", (gene) => p[gene]),
    numbers("Adjusted p", (gene) => adjusted[gene]),
    ways,
    ...texts.map((column) => ({ ...column, isSearched: column.title === "Description" })),
  ];
  return { noun: "gene", columns, group: columns.indexOf(ways), symbols: symbols > 0 ? symbols : null, nLeftOut: 0 };
}

/** @param {HTMLElement} host @param {string} heading @param {string} name  Of a downloaded file. */
function addPart(host, heading, name) {
  append(host, "h3", heading);
  const root = append(host, "div", "", "members");
  root.dataset.name = name;
  return root;
}

/** @param {HTMLElement} root @param {QuestionsData} data */
export function setUpQuestions(root, data) {
  const controls = append(root, "div", "", "controls");
  const counts = Object.assign(append(root, "p"), { role: "status" });
  const [ids, symbols] = [data.genes[0].values, data.genes.find(({ title }) => title === "Symbol")?.values];
  const volcano = new Volcano(root, (gene) => String(symbols?.[gene] || ids[gene]));
  const tables = append(root, "div");
  const chosen = { question: 0, order: 0, minFold: data.minFold };
  /** @type {ReturnType<typeof setUpListing>[]} */
  let listings = [];

  function show() {
    const question = data.questions[chosen.question];
    const answers = new Answers(question, data, chosen.minFold);
    const genes = answers.ranked(chosen.order);
    const changeTitle = question.isComparison ? "log₂ fold change" : "Largest log₂ change";
    const fold = chosen.minFold > 1 ? ` and ${chosen.minFold}-fold or more` : "";
    counts.textContent = `${question.name}: of ${counted(genes.length, "gene")}, ${answers.count(1)} go up and ${answers.count(-1)} down, at adjusted p ≤ ${data.maxP}${fold}.`;
    if (!question.isComparison) counts.textContent += " A gene's direction is that of its largest change.";

    const earlier = listings[0]?.rows;
    const picked = `${chosen.order ? ORDERS[chosen.order] : ""} ${chosen.minFold > 1 ? `hits from ${chosen.minFold}-fold` : ""}`;
    tables.replaceChildren();
    listings = [
      setUpListing(addPart(tables, "Genes", `genes ${question.name} ${picked}`), listingOf(data, answers, genes, changeTitle), earlier, (rows) => {
        const marked = rows.query.trim() ? rows.matches.slice(0, MOST_MARKED).map((row) => genes[row]) : [];
        volcano.draw(answers, changeTitle, marked);
      }),
    ];
    if (!question.terms) return;
    const terms = addPart(tables, "What they do", `terms ${question.name}`);
    if (question.terms.columns[0].values.length) listings.push(setUpListing(terms, question.terms));
    else append(terms, "p", "No known function goes up or down as a whole.");
  }

  /** @param {Partial<typeof chosen>} change */
  const choose = (change) => {
    Object.assign(chosen, change);
    show();
  };
  addMenu(controls, "Show", data.questions.map(({ name }) => name), 0, (question) => choose({ question }));
  addMenu(controls, "First the", ORDERS, 0, (order) => choose({ order }));
  const fold = Object.assign(append(append(controls, "label", "Least fold change "), "input"), { type: "number", min: 1, step: 0.5, value: data.minFold });
  fold.addEventListener("input", () => choose({ minFold: Math.max(1, Number(fold.value)) }));
  show();
  return {
    showOnPaper: () => listings.forEach((listing) => listing.showOnPaper()),
    showOnScreen: () => listings.forEach((listing) => listing.showOnScreen()),
  };
}
