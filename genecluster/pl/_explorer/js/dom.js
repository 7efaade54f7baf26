// Users' text enters the page through textContent alone.

export const EXPONENT_BELOW = 1e-3;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function append(parent, tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  if (className) element.className = className;
  return parent.appendChild(element);
}

/** @param {Element} parent @param {string} text @param {() => void} [onClick] */
export function addButton(parent, text, onClick) {
  const button = append(parent, "button", text);
  button.type = "button";
  if (onClick) button.addEventListener("click", onClick);
  return button;
}

/**
 * A menu, unless there is nothing to choose.
 * @param {Element} parent @param {string} title @param {string[]} choices @param {number} chosen
 * @param {(choice: number) => void} onChange
 */
export function addMenu(parent, title, choices, chosen, onChange) {
  if (choices.length < 2) return;
  const label = append(parent, "label", `${title} `);
  const menu = append(label, "select");
  menu.setAttribute("aria-label", title);
  for (const choice of choices) append(menu, "option", choice);
  menu.selectedIndex = chosen;
  menu.addEventListener("change", () => onChange(menu.selectedIndex));
}

/** @param {number} number */
export const withCommas = (number) => number.toLocaleString("en");

/** @param {number} number @param {string} noun */
export const counted = (number, noun) => `${withCommas(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @param {number} value */
export const rounded = (value) => (Math.abs(value) >= 100 ? value.toFixed(0) : value.toFixed(2)).replace(/^-(0\.00)$/, "$1");

/** @param {string[]} names */
export const fewOf = (names, most = 12) => names.slice(0, most).join(", ") + (names.length > most ? ` and ${withCommas(names.length - most)} more` : "");
