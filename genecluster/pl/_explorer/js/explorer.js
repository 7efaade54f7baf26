// The explorer, put together. The report and the notebook widget both start here.

import { fillOptions, fillTools } from "./controls.js";
import { append, withCommas } from "./dom.js";
import { listenToGestures } from "./gestures.js";
import { listenToKeys } from "./keys.js";
import { fillPanel } from "./panel.js";
import { Scene } from "./scene.js";
import { State } from "./state.js";
/** @import { Span } from "./span.js" */
/** @import { Payload } from "./types.js" */

/** @param {Span} span */
const describeSpan = ({ side, first, stop, total }) => `${side.noun}s ${withCommas(first + 1)}–${withCommas(stop)} of ${withCommas(total)}`;

/** @param {State} state */
function describeView({ down, across, distancesOf }) {
  const cells = distancesOf?.clustering?.distances?.cells ?? Infinity;
  const averaged = cells < down.total ? ` Neighbours are averaged into ${withCommas(cells)} rows and columns.` : "";
  return `In view: ${describeSpan(down)}, ${describeSpan(across)}.${averaged}`;
}

/** @param {HTMLElement} host @param {Payload} payload */
export function mountExplorer(host, payload) {
  const state = new State(payload);
  const root = append(host, "div", "", "gcx");
  // A notebook has its own use for plain keys. Those with Ctrl, such as saving, and those that run a cell stay its.
  root.addEventListener("keydown", (event) => {
    const runsCell = event.key === "Enter" && (event.shiftKey || event.altKey);
    if (!(event.ctrlKey || event.metaKey || runsCell)) event.stopPropagation();
  });
  const [tools, options] = ["gcx-row", "gcx-row gcx-options"].map((name) => append(root, "div", "", name));
  const message = append(root, "p", "", "gcx-message");
  const body = append(root, "div", "", "gcx-body");
  const stage = append(body, "div", "", "gcx-stage");
  const canvas = Object.assign(append(stage, "canvas"), { tabIndex: 0 });
  const tooltip = Object.assign(append(stage, "div", "", "gcx-tooltip"), { hidden: true });
  const status = append(stage, "p", "", "gcx-faint gcx-status");
  for (const note of payload.notes) append(stage, "p", note, "gcx-faint");
  const panel = append(body, "aside", "", "gcx-panel");
  message.setAttribute("aria-live", "polite");
  tooltip.setAttribute("aria-live", "polite");
  canvas.setAttribute("aria-label", "Heatmap. Plus and minus zoom, the arrow keys move, Enter reads values, and 0 shows all.");

  const scene = new Scene(canvas, state);
  /** @param {import("./state.js").Change} change */
  const update = (change) => {
    tooltip.hidden = true;
    if (change === "options") fillOptions(options, state);
    if (change !== "view") fillPanel(panel, state);
    if (change === "options") scene.layOut(stage.clientWidth);
    else scene.drawSoon();
    status.textContent = describeView(state);
    // While all is in view, a finger scrolls the page.
    canvas.style.touchAction = state.down.isWhole && !state.dragSelects ? "pan-y" : "none";
  };
  state.listeners.push(update);
  fillTools(tools, message, scene);
  listenToGestures(scene, tooltip);
  listenToKeys(scene, tooltip);
  update("options");
  const observer = new ResizeObserver(() => {
    if (stage.clientWidth !== scene.width) requestAnimationFrame(() => scene.layOut(stage.clientWidth));
  });
  observer.observe(stage);
  return { state, unmount: () => observer.disconnect() };
}
