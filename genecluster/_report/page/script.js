"use strict";

const PAGE_SIZE = 20;
const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
const count = (number) => number.toLocaleString("en");

// Users' text enters the page through textContent alone.
function append(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function copyOnClick(button, getText) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(getText());
      button.textContent = "Copied";
    } catch {
      button.textContent = "The browser did not allow copying";
    }
    setTimeout(() => (button.textContent = label), 1500);
  });
}

function setUpTable(root) {
  const find = (selector) => root.querySelector(selector);
  const { noun, columns, group, nLeftOut } = JSON.parse(find("script").textContent);
  const names = columns[0].values;
  const groups = columns[group].values;
  const searched = columns.filter((column) => column.isSearched && (!column.isNumber || /id\b/i.test(column.title)));
  const texts = names.map((_, row) => `\n${searched.map((column) => column.values[row] ?? "").join("\n")}\n`.toLowerCase());
  let order = names.map((_, row) => row);
  let matches = order;
  let isSorted = false;
  let page = 0;

  function filter() {
    const terms = find("input").value.toLowerCase().split(",").map((term) => term.trim()).filter(Boolean);
    const select = find("select");
    matches = order.filter(
      (row) =>
        (select.selectedIndex === 0 || groups[row] === select.value) &&
        (terms.length === 0 || terms.some((term) => texts[row].includes(term))),
    );
    if (terms.length > 0 && !isSorted) {
      // CD3 comes before CD33 and CD38.
      const isExact = (row) => terms.some((term) => texts[row].includes(`\n${term}\n`));
      matches = [...matches.filter(isExact), ...matches.filter((row) => !isExact(row))];
    }
    show(0);
  }

  function show(number) {
    page = number;
    const start = page * PAGE_SIZE;
    const rows = matches.slice(start, start + PAGE_SIZE);
    find("tbody").replaceChildren();
    for (const row of rows) {
      const line = append(find("tbody"), "tr");
      for (const { values, isNumber, digits } of columns) {
        const value = values[row];
        const text = value === null ? "" : digits ? value.toFixed(digits) : String(value);
        const cell = append(line, "td", text, isNumber ? "number" : "");
        if (text.length > 40) cell.title = text;
      }
    }
    const leftOut = nLeftOut ? ` The ${count(nLeftOut)} that were not clustered are not listed.` : "";
    find("[role=status]").textContent = rows.length
      ? `${count(start + 1)}–${count(start + rows.length)} of ${count(matches.length)}`
      : `No ${noun} matches.${leftOut}`;
    find(".previous").disabled = page === 0;
    find(".next").disabled = start + PAGE_SIZE >= matches.length;
  }

  function sort(heading, { values, isNumber }) {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    root.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const isBlank = (row) => values[row] === null || values[row] === "";
    const compare = isNumber ? (first, second) => first - second : collator.compare;
    order = [...order].sort((a, b) => isBlank(a) - isBlank(b) || sign * compare(values[a], values[b]));
    isSorted = true;
    filter();
  }

  for (const column of columns) {
    const heading = append(find("thead tr"), "th", "", column.isNumber ? "number" : "");
    heading.scope = "col";
    append(heading, "button", column.title).addEventListener("click", () => sort(heading, column));
  }
  for (const name of new Set(groups)) {
    append(find("select"), "option", `${columns[group].title} ${name}`).value = name;
  }
  find("input").addEventListener("input", filter);
  find("select").addEventListener("change", filter);
  find(".previous").addEventListener("click", () => show(page - 1));
  find(".next").addEventListener("click", () => show(page + 1));
  copyOnClick(find(".copy-names"), () => matches.map((row) => names[row]).join("\n"));
  filter();
}

document.querySelectorAll(".members").forEach(setUpTable);
for (const button of document.querySelectorAll("[data-copy]")) {
  copyOnClick(button, () => document.getElementById(button.dataset.copy).textContent);
}
for (const image of document.querySelectorAll("figure img")) {
  image.addEventListener("click", () => image.parentElement.classList.toggle("zoomed"));
}
