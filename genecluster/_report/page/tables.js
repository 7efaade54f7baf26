// Tables that sort, filter, download and print.

import { EXPONENT_BELOW, addButton, append, counted, fewOf, withCommas } from "../../pl/_explorer/js/dom.js";
import { copyOnClick } from "../../pl/_explorer/js/saving.js";
import { naturalOrder, Rows, unpacked } from "./rows.js";
/** @import { Column, PackedColumn } from "./rows.js" */

const PAGE_SIZE = 20;
const FILTER_FROM = 8; // rows
const MOST_ON_PAPER = 300;
const MOST_FILTERED_ON_PAPER = 3000;
const EXCERPT = 60; // rows of a table that is too long for paper
const FEWEST_OF_A_GROUP = 3; // rows in such an excerpt
const LARGE = 100; // from here, three significant digits would leave no decimal
const PAPER_WIDTH = 680; // pixels, within the margins of A4

/** @param {HTMLElement} bar */
const addStatus = (bar) => Object.assign(append(bar, "span"), { role: "status" });

/** Add the controls to a table that is in the page already. @param {HTMLElement} root @param {PackedColumn[]} packed */
export function setUpTable(root, packed) {
  const lines = [...root.querySelectorAll("tr")].slice(1);
  if (!lines.length) return;
  const columns = packed.map(unpacked);
  const shown = columns.filter(({ isShown }) => isShown);
  const rows = new Rows(columns, () => {
    root.querySelector("tbody")?.replaceChildren(...rows.matches.map((row) => lines[row]));
    status.textContent = rows.describe("row");
  });
  if (lines.length > 1) root.querySelectorAll("th").forEach((heading, place) => rows.sortOnClick(heading, shown[place]));
  const bar = append(root, "div", "", "controls");
  root.prepend(bar);
  if (lines.length >= FILTER_FROM) rows.addFilter(bar, "Filter the table", "Filter");
  rows.addDownload(bar, root.dataset.name ?? "");
  const status = addStatus(bar);
  rows.filter();
}

/** @param {Column} column @param {number} row */
function cellText({ values, digits }, row) {
  const value = values[row] ?? "";
  if (typeof value !== "number") return value;
  if (digits) return value.toFixed(digits);
  if (Number.isInteger(value)) return String(value);
  if (Math.abs(value) < EXPONENT_BELOW) return value.toExponential(1);
  return Math.abs(value) < LARGE ? String(Number(value.toPrecision(3))) : value.toFixed(1);
}

/** Shrink a table whose words would not fit side by side on a page, so that none is broken or cut. @param {HTMLElement} table */
export function fitToPaper(table) {
  Object.assign(table.style, { display: "table", width: "min-content", fontSize: "8pt" });
  const needed = table.offsetWidth;
  table.style.cssText = `--fit-to-paper: ${Math.min(1, PAPER_WIDTH / needed)}`;
}

/**
 * The rows to print: all that match, or of a long table the first of each group.
 * @param {Rows} rows @param {Column} group @param {number} most
 */
function rowsForPaper(rows, { values }, most) {
  if (rows.matches.length <= (rows.isFiltered ? MOST_FILTERED_ON_PAPER : most)) return rows.matches;
  const nGroups = new Set(rows.matches.map((row) => values[row])).size;
  const each = Math.max(FEWEST_OF_A_GROUP, Math.floor(EXCERPT / nGroups));
  const counts = new Map();
  return rows.matches.filter((row) => {
    const count = (counts.get(values[row]) ?? 0) + 1;
    counts.set(values[row], count);
    return count <= each;
  });
}

/** @typedef {{noun: string, columns: PackedColumn[], group: number, symbols: number | null, nLeftOut: number}} ListingData */

/**
 * Show a long table, a page at a time.
 * @param {HTMLElement} root
 * @param {ListingData} data
 * @param {Rows} [earlier]  Those of the table that this one replaces. Its search goes on.
 * @param {(rows: Rows) => void} [onChange]
 */
export function setUpListing(root, { noun, columns: packed, group, symbols, nLeftOut }, earlier, onChange) {
  const columns = packed.map(unpacked);
  const shownColumns = columns.filter(({ isShown }) => isShown);
  const above = append(root, "div", "", "controls");
  const counts = append(root, "div", "", "controls");
  const table = append(append(root, "div", "", "scroll"), "table");
  const header = append(append(table, "thead"), "tr");
  const body = append(table, "tbody");
  const rows = new Rows(columns, () => {
    showPage(0);
    onChange?.(rows);
  });
  if (earlier) Object.assign(rows, { query: earlier.query, limit: earlier.limit });
  const previous = addButton(counts, "Previous", () => showPage(page - 1));
  const next = addButton(counts, "Next", () => showPage(page + 1));
  const status = addStatus(counts);
  const { title, values: groups } = columns[group];
  let page = 0;

  /** @param {number[]} shown @param {string} words */
  function show(shown, words) {
    body.replaceChildren();
    for (const row of shown) {
      const line = append(body, "tr");
      for (const column of shownColumns) append(append(line, "td", "", column.isNumber ? "number" : ""), "div", cellText(column, row));
    }
    status.textContent = `${rows.describe(noun)} ${shown.length ? words : whyNone()}`.trim();
  }

  function whyNone() {
    const others = [...new Set(rows.found.map((row) => groups[row]))];
    if (others.length) return `The search finds ${counted(rows.found.length, noun)} under ${title.toLowerCase()} ${fewOf(others.map(String))}.`;
    return nLeftOut ? `The ${withCommas(nLeftOut)} that are in no ${title.toLowerCase()} are not listed.` : "";
  }

  /** @param {number} number */
  function showPage(number) {
    page = number;
    const start = page * PAGE_SIZE;
    const shown = rows.matches.slice(start, start + PAGE_SIZE);
    show(shown, shown.length < rows.matches.length ? `Shown: ${withCommas(start + 1)}–${withCommas(start + shown.length)}.` : "");
    previous.disabled = page === 0;
    next.disabled = start + PAGE_SIZE >= rows.matches.length;
  }

  for (const column of shownColumns) {
    rows.sortOnClick(Object.assign(append(header, "th", "", column.isNumber ? "number" : ""), { scope: "col" }), column);
  }
  rows.addFilter(above, `Search the ${noun}s`, `Search ${noun}s; commas between several`);
  const menu = append(above, "select");
  menu.setAttribute("aria-label", title);
  append(menu, "option", "All");
  for (const name of [...new Set(groups)].map(String).sort(naturalOrder("variant"))) {
    append(menu, "option", `${title} ${name}`).value = name;
  }
  menu.addEventListener("change", () => {
    const holds = (/** @type {number} */ row) => String(groups[row]) === menu.value;
    rows.group = menu.selectedIndex ? { title: `${title.toLowerCase()} ${menu.value}`, holds } : null;
    rows.filter();
  });
  if (onChange) rows.addLimit(above, noun);
  const ids = columns[0].values;
  const names = columns[symbols ?? 0].values;
  copyOnClick(addButton(above, "Copy names"), () => rows.matches.map((row) => names[row] || ids[row]).join("\n"));
  if (symbols) copyOnClick(addButton(above, "Copy ids"), () => rows.matches.map((row) => ids[row]).join("\n"));
  rows.addDownload(above, root.dataset.name ?? "");
  body.addEventListener("click", ({ target }) => /** @type {Element} */ (target).closest("tr")?.classList.add("is-whole"));
  rows.filter();
  return {
    rows,
    showOnPaper() {
      const shown = rowsForPaper(rows, columns[group], noun === "term" ? EXCERPT : MOST_ON_PAPER); // terms repeat each other
      const excerpt = `Printed are the first ${shown.length}, some of each group. Filter the table to print more.`;
      show(shown, shown.length < rows.matches.length ? excerpt : "");
    },
    showOnScreen: () => showPage(page),
  };
}
