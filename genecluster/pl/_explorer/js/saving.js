// Taking things away: the clipboard, CSV files and pictures.

const LONGEST_PART_OF_A_NAME = 90; // letters

/** @param {Blob} blob @param {string} name */
export function saveBlob(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** A name that says what a file holds. @param {string[]} words @param {string} extension */
export function fileName(words, extension) {
  const parts = words.map((part) => part.toLowerCase().replace(/[^\p{L}\p{N}.]+/gu, "-").slice(0, LONGEST_PART_OF_A_NAME));
  return `${parts.join("-").replace(/-+/g, "-").replace(/^[-.]+|[-.]+$/g, "")}.${extension}`;
}

/** Text that a spreadsheet would run gets an apostrophe in front. @param {string | number | null} value */
function csvCell(value) {
  if (typeof value !== "string") return value === null || Number.isNaN(value) ? "" : String(value);
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) && Number.isNaN(Number(value)) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {(string | number | null)[][]} rows @param {string} name */
export function saveCsv(rows, name) {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  saveBlob(new Blob(["\ufeff", text], { type: "text/csv" }), name); // the mark tells Excel that it is UTF-8
}

/** For frames that may not use the clipboard's own interface, as in some notebooks. @param {string} text */
function copyBySelecting(text) {
  const area = document.body.appendChild(Object.assign(document.createElement("textarea"), { value: text }));
  area.select();
  const isDone = document.execCommand("copy");
  area.remove();
  return isDone;
}

/** @param {HTMLElement} button @param {() => string} getText */
export function copyOnClick(button, getText) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    try {
      await navigator.clipboard.writeText(getText());
      button.textContent = "Copied";
    } catch {
      button.textContent = copyBySelecting(getText()) ? "Copied" : "The browser did not allow copying";
    }
    setTimeout(() => (button.textContent = label), 1500);
  });
}
