// The rows of a table: in the chosen order, and those that match a filter.

import { addButton, append, counted, withCommas } from "../../pl/_explorer/js/dom.js";
import { fileName, saveCsv } from "../../pl/_explorer/js/saving.js";
import { fromBase64 } from "../../pl/_explorer/js/values.js";

/**
 * @typedef {object} Column
 * @property {string} title
 * @property {boolean} isNumber
 * @property {boolean} isSearched
 * @property {boolean} isShown  If not, only a download has it.
 * @property {(string | number | null)[]} values
 * @property {number | null} [digits]
 * @property {(number | null)[]} [ranks]  What to sort text by.
 *
 * @typedef {Column & {numbers?: string}} PackedColumn  It may have float64 in place of its values.
 */

/** @param {string} text @param {number} width  How many of each number's highest bytes it has. */
export function doublesIn(text, width = 8) {
  const given = fromBase64(text);
  const bytes = new Uint8Array((given.length / width) * 8);
  given.forEach((byte, i) => (bytes[8 * Math.floor(i / width) + 8 - width + (i % width)] = byte));
  const doubles = new Float64Array(bytes.buffer);
  return width === 8 ? doubles : doubles.map((number) => Number(number.toPrecision(12)));
}

/** @param {PackedColumn} column @returns {Column} */
export function unpacked({ numbers, ...column }) {
  return numbers === undefined ? column : { ...column, values: Array.from(doublesIn(numbers), (number) => (Number.isNaN(number) ? null : number)) };
}

/** A comparison that puts S2 before S10. With "base" it ignores case and accents. @param {"base" | "variant"} sensitivity */
export const naturalOrder = (sensitivity) => new Intl.Collator("en", { numeric: true, sensitivity }).compare;

export class Rows {
  /** @param {Column[]} columns @param {() => void} onChange */
  constructor(columns, onChange) {
    const searched = columns.filter((column) => column.isSearched && (!column.isNumber || /id\b/i.test(column.title)));
    this.columns = columns;
    this.onChange = onChange;
    this.order = columns[0].values.map((_, row) => row);
    /** The rows that the text finds, in any group. */
    this.found = this.order;
    this.matches = this.order;
    this.texts = this.order.map((row) => `\n${searched.map(({ values }) => values[row] ?? "").join("\n")}\n`.toLowerCase());
    this.query = "";
    /** The order that the reader has chosen, in words. */
    this.sorting = "";
    /** How many of the rows that match are kept. */
    this.limit = Infinity;
    /** @type {{title: string, holds: (row: number) => boolean} | null} */
    this.group = null;
  }

  /** What the reader has picked, in words. */
  get filters() {
    return [this.query.trim() && `“${this.query.trim()}”`, this.group?.title ?? "", this.limit < Infinity ? `the first ${withCommas(this.limit)}` : ""].filter(Boolean);
  }

  get isFiltered() {
    return this.filters.length > 0;
  }

  filter() {
    const terms = this.query.toLowerCase().split(",").map((term) => term.trim()).filter(Boolean);
    const has = (/** @type {number} */ row, edge = "") => terms.some((term) => this.texts[row].includes(edge + term + edge));
    this.found = this.order.filter((row) => !terms.length || has(row));
    this.matches = this.found.filter((row) => this.group?.holds(row) ?? true);
    if (!this.sorting) this.matches.sort((a, b) => Number(has(b, "\n")) - Number(has(a, "\n"))); // CD3 before CD33
    this.matches = this.matches.slice(0, this.limit);
    this.onChange();
  }

  /** A sentence on how many rows there are. It names the filter, as paper shows no controls. @param {string} noun */
  describe(noun) {
    const all = counted(this.order.length, noun);
    if (!this.isFiltered) return `${all}.`;
    return `${withCommas(this.matches.length)} of ${all}, filtered by ${this.filters.join(" and ")}.`;
  }

  /** @param {HTMLElement} heading @param {Column} column */
  sortOnClick(heading, { title, values, isNumber, ranks }) {
    const keys = ranks ?? values;
    const isBlank = (/** @type {number} */ row) => Number(keys[row] === null || keys[row] === "");
    /** @type {(a: any, b: any) => number} */
    const compare = isNumber || ranks ? (a, b) => a - b : naturalOrder("base");
    heading.replaceChildren();
    append(heading, "span", title, "on-paper"); // a button would keep the heading from repeating on each page
    addButton(heading, title, () => {
      const before = heading.getAttribute("aria-sort") ?? (ranks ? "ascending" : "descending");
      const sign = before === "ascending" ? -1 : 1;
      for (const other of heading.parentElement?.children ?? []) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      this.order = [...this.order].sort((a, b) => isBlank(a) - isBlank(b) || sign * compare(keys[a], keys[b]));
      this.sorting = `by ${title} ${sign > 0 ? "ascending" : "descending"}`;
      this.filter();
    });
  }

  /** @param {HTMLElement} bar @param {string} label @param {string} placeholder */
  addFilter(bar, label, placeholder) {
    const field = Object.assign(append(bar, "input"), { type: "search", placeholder, value: this.query });
    field.setAttribute("aria-label", label);
    field.addEventListener("input", () => {
      this.query = field.value;
      this.filter();
    });
  }

  /** @param {HTMLElement} bar @param {string} noun */
  addLimit(bar, noun) {
    const field = Object.assign(append(append(bar, "label", "Only the first "), "input"), { type: "number", min: 1, value: this.limit < Infinity ? this.limit : "" });
    field.setAttribute("aria-label", `Only the first so many ${noun}s`);
    field.addEventListener("input", () => {
      this.limit = Number(field.value) >= 1 ? Math.floor(Number(field.value)) : Infinity;
      this.filter();
    });
  }

  /** Add a button that saves the rows that match, on all pages. @param {HTMLElement} bar @param {string} name */
  addDownload(bar, name) {
    const rows = () => this.matches.map((row) => this.columns.map(({ values }) => values[row]));
    const file = () => fileName([name, ...this.filters, this.sorting], "csv");
    addButton(bar, "Download CSV", () => saveCsv([this.columns.map(({ title }) => title), ...rows()], file()));
  }
}
