// The bars above the canvas.

import { RAMPS } from "./colors.js";
import { addButton, addMenu, append, withCommas } from "./dom.js";
import { saveBlob } from "./saving.js";
import { search } from "./search.js";
/** @import { Outcome } from "./search.js" */
/** @import { Scene } from "./scene.js" */
/** @import { Side } from "./side.js" */
/** @import { State } from "./state.js" */

const MOST_LINKS = 6;

/** @param {HTMLElement} message @param {Outcome} outcome */
function tell(message, outcome, most = MOST_LINKS) {
  const { text, others } = outcome;
  message.textContent = others.length ? `${text} See also: ` : text;
  for (const { words, follow } of others.slice(0, most)) addButton(message, words, () => tell(message, follow()));
  if (others.length > most) addButton(message, `and ${withCommas(others.length - most)} more`, () => tell(message, outcome, Infinity));
}

/** @param {HTMLElement} bar @param {HTMLElement} message @param {Scene} scene */
export function fillTools(bar, message, scene) {
  const { state } = scene;
  const field = Object.assign(append(bar, "input"), { type: "search", placeholder: "Find a gene, sample, module or term, or paste a list" });
  field.setAttribute("aria-label", "Find genes or samples");
  const find = () => tell(message, search(state, field.value));
  let { selected } = state.genes;
  state.listeners.push(() => {
    if (selected !== state.genes.selected) message.replaceChildren(); // it told of an earlier selection
    selected = state.genes.selected;
  });
  field.addEventListener("keydown", (event) => event.key === "Enter" && !event.shiftKey && find());
  field.addEventListener("paste", (event) => {
    const lines = event.clipboardData?.getData("text").trim().split(/\s*[\r\n\t]\s*/) ?? [];
    if (lines.length < 2) return;
    event.preventDefault(); // the field would run the lines together
    field.value = lines.join(", ");
    find();
  });
  addButton(bar, "Find", find);
  addButton(bar, "+", () => state.zoom(2)).setAttribute("aria-label", "Zoom in");
  addButton(bar, "−", () => state.zoom(0.5)).setAttribute("aria-label", "Zoom out");
  addButton(bar, "Show all", () => state.reset());
  for (const [name, spanOf] of /** @type {const} */ ([["Rows", () => state.down], ["Columns", () => state.across]])) {
    const pair = append(bar, "span", name, "gcx-pair");
    addButton(pair, "+", () => state.zoomAlong(spanOf(), 2)).setAttribute("aria-label", `Larger ${name.toLowerCase()}`);
    addButton(pair, "−", () => state.zoomAlong(spanOf(), 0.5)).setAttribute("aria-label", `Smaller ${name.toLowerCase()}`);
  }
  const mode = addButton(bar, "Drag selects", () => {
    mode.setAttribute("aria-pressed", String((state.dragSelects = !state.dragSelects)));
    state.announce("view");
  });
  mode.setAttribute("aria-pressed", "false");
  addButton(bar, "Save picture", () => {
    const picture = document.createElement("canvas");
    scene.draw(picture, 3);
    picture.toBlob((blob) => blob && saveBlob(blob, "heatmap.png"));
  });
}

/** @param {HTMLElement} bar @param {State} state @param {Side} side */
function addSideMenus(bar, state, side) {
  const { clusterings, annotations, ids } = side.data;
  const title = side.noun === "gene" ? "Gene" : "Sample";
  /** @param {string} name @param {string[]} choices @param {number} chosen @param {(choice: number) => unknown} change */
  const menu = (name, choices, chosen, change) =>
    addMenu(bar, name, choices, chosen, (choice) => {
      change(choice);
      state.opened = null;
      state.rebuild();
    });
  const isShared = (/** @type {string} */ noun) => clusterings.filter((one) => one.noun === noun).length > 1;
  const kinds = clusterings.map(({ key, noun }) => (isShared(noun) ? `${noun}s: ${key}` : `${noun}s`));
  menu(`Group ${side.noun}s by`, kinds, side.clusteringNumber, (choice) => state.regroup(side, choice));
  // The conditions have no levels, so the menu also leads to those of a clustering that has.
  const withLevels = side.clusteringWith(({ levels }) => levels.length > 1);
  const levels = clusterings[withLevels]?.levels.map(({ name }) => name) ?? [];
  const onView = withLevels === side.clusteringNumber ? [] : [side.level?.name ?? ""];
  menu(`${title} level`, [...onView, ...levels], onView.length ? 0 : side.levelNumber, (choice) => {
    if (onView.length) state.regroup(side, withLevels);
    side.levelNumber = choice - onView.length;
  });
  if (side.isAveraged) return;
  const orders = [side.level ? side.groupNoun : "file order", ...annotations.map(({ name }) => name)];
  const chosen = side.orderedBy ? annotations.indexOf(side.orderedBy) + 1 : 0;
  menu(`Order ${side.noun}s by`, orders, chosen, (choice) => (side.orderedBy = annotations[choice - 1] ?? null));
  const clustered = side.clustering?.order.length ?? 0;
  if (clustered && clustered < ids.length && side !== state.distancesOf) {
    const choices = [`${withCommas(clustered)} in ${side.clustering?.noun}s`, `all ${withCommas(ids.length)}`];
    menu(`${title}s`, choices, Number(side.showsAll), (choice) => (side.showsAll = choice === 1));
  }
}

/** Made anew when the options change, since one menu decides what another offers. @param {HTMLElement} bar @param {State} state */
export function fillOptions(bar, state) {
  const focused = bar.contains(document.activeElement) ? document.activeElement?.getAttribute("aria-label") : null;
  bar.replaceChildren();
  const views = [null, ...[state.samples, state.genes].filter((side) => side.clusteringWith(({ distances }) => distances) >= 0)];
  const names = views.map((side) => (side ? `distances between ${side.noun}s` : "expression"));
  addMenu(bar, "Show", names, views.indexOf(state.distancesOf), (choice) => state.showDistances(views[choice]));
  for (const side of new Set([state.down.side, state.across.side])) addSideMenus(bar, state, side);
  addMenu(bar, "Values", state.distancesOf || state.genes.isAveraged ? [] : state.expression.scalings, state.scaling, (choice) => {
    if ((choice === 2) !== (state.scaling === 2)) state.ramp = choice === 2 ? "viridis" : "blue to red";
    state.scaling = choice;
    state.rebuild();
  });
  const ramps = Object.keys(RAMPS);
  addMenu(bar, "Colours", ramps, ramps.indexOf(state.ramp), (choice) => {
    state.ramp = ramps[choice];
    state.announce("view");
  });
  const slider = append(append(bar, "label", "Contrast "), "input");
  Object.assign(slider, { type: "range", min: -1.5, max: 2.5, step: 0.1, value: Math.log2(state.contrast) });
  slider.setAttribute("aria-label", "Contrast");
  slider.addEventListener("input", () => {
    state.contrast = 2 ** slider.valueAsNumber;
    state.announce("view");
  });
  [...bar.querySelectorAll("select")].find((menu) => menu.getAttribute("aria-label") === focused)?.focus();
}
