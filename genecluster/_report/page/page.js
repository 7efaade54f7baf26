// What the report does once scripts run. Its findings and figures show without them.

import { mountExplorer } from "../../pl/_explorer/js/explorer.js";
import { copyOnClick } from "../../pl/_explorer/js/saving.js";
import { setUpQuestions } from "./questions.js";
import { setUpListing, setUpTable } from "./tables.js";

/** @param {string} selector */
const all = (selector) => /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)]);

/** @param {HTMLElement} root */
const dataIn = (root) => JSON.parse(root.querySelector("script")?.textContent ?? "null");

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
  addEventListener("beforeprint", () => setUp().showOnPaper());
  addEventListener("afterprint", () => listing?.showOnScreen());
}
for (const root of all(".folded .table")) setUpTable(root);
for (const button of all("[data-copy]")) {
  copyOnClick(button, () => document.getElementById(button.dataset.copy ?? "")?.textContent ?? "");
}
for (const image of all("figure img")) image.addEventListener("click", () => image.parentElement?.classList.toggle("zoomed"));

/** Open a link's section, with its tables, which would otherwise push the place out of view. @param {string} hash */
function unfold(hash) {
  const place = document.getElementById(decodeURIComponent(hash.slice(1)));
  const details = place?.closest("section")?.querySelector("details");
  details?.setAttribute("open", "");
  for (const root of details?.querySelectorAll(".members, .questions") ?? []) root.dispatchEvent(new Event("needed"));
  place?.scrollIntoView();
}
for (const link of all('a[href^="#"]')) link.addEventListener("click", () => unfold(link.getAttribute("href") ?? ""));
addEventListener("hashchange", () => unfold(location.hash));
unfold(location.hash);

/** @type {HTMLElement[]} */
let openedForPaper = [];
addEventListener("beforeprint", () => {
  openedForPaper = all("details:not([open])");
  for (const details of openedForPaper) details.setAttribute("open", "");
});
addEventListener("afterprint", () => openedForPaper.forEach((details) => details.removeAttribute("open")));
