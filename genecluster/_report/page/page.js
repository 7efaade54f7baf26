// What the report does once scripts run. Its findings and figures show without them.

import { mountExplorer } from "../../pl/_explorer/js/explorer.js";
import { copyOnClick } from "../../pl/_explorer/js/saving.js";
import { fromBase64 } from "../../pl/_explorer/js/values.js";
import { setUpQuestions } from "./questions.js";
import { fitToPaper, setUpListing, setUpTable } from "./tables.js";

/** @param {string} selector */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** The JSON of a large page, which has it compressed. @type {Map<Element | null, string>} */
const inflated = new Map();
for (const script of all('script[type="application/gzip"]')) {
  const stream = new Blob([fromBase64(script.textContent ?? "")]).stream().pipeThrough(new DecompressionStream("gzip"));
  inflated.set(script, await new Response(stream).text());
}

/** @param {HTMLElement} root */
function dataIn(root) {
  const script = root.querySelector("script");
  return JSON.parse(inflated.get(script) ?? script?.textContent ?? "null");
}

for (const host of all(".explorer-host")) {
  mountExplorer(host, dataIn(host));
  host.closest("section")?.classList.add("is-live");
}
for (const root of all(".members, .questions")) {
  // Twenty thousand rows need not be read until someone looks.
  /** @type {ReturnType<typeof setUpQuestions> | undefined} */
  let listing;
  const setUp = () => (listing ??= (root.matches(".members") ? setUpListing : setUpQuestions)(root, dataIn(root)));
  root.closest("details")?.addEventListener("toggle", setUp);
  root.addEventListener("needed", setUp);
  if (root.closest("details[open]")) setUp(); // by a reader who was quicker than the unpacking
  addEventListener("beforeprint", () => setUp().showOnPaper());
  addEventListener("afterprint", () => listing?.showOnScreen());
}
for (const root of all(".folded .table")) setUpTable(root, dataIn(root));
for (const button of all("[data-copy]")) {
  copyOnClick(button, () => document.getElementById(button.dataset.copy ?? "")?.textContent ?? "");
}
for (const image of all("figure img")) image.addEventListener("click", () => image.parentElement?.classList.toggle("zoomed"));

/** Open a link's section, with its tables, which would otherwise push the place out of view. @param {string} hash */
function unfold(hash) {
  const place = document.getElementById(decodeURIComponent(hash.slice(1)));
  const details = place?.closest("section")?.querySelector("details:not([open])");
  details?.setAttribute("open", "");
  for (const root of details?.querySelectorAll(".members, .questions") ?? []) root.dispatchEvent(new Event("needed"));
  return details ? place : null;
}
// The browser scrolls to a link's place itself, after it has noted where Back leads.
for (const link of all('a[href^="#"]')) link.addEventListener("click", () => unfold(link.getAttribute("href") ?? ""));
addEventListener("hashchange", () => unfold(location.hash)?.scrollIntoView());
unfold(location.hash)?.scrollIntoView();

/** @type {HTMLElement[]} */
let openedForPaper = [];
addEventListener("beforeprint", () => {
  openedForPaper = all("details:not([open])");
  for (const details of openedForPaper) details.setAttribute("open", "");
  all("table").forEach(fitToPaper);
});
addEventListener("afterprint", () => openedForPaper.forEach((details) => details.removeAttribute("open")));
