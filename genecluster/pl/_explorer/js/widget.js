// The explorer as an anywidget. The selection is kept equal to the model's, in both directions.

import { mountExplorer } from "./explorer.js";

/**
 * @typedef {object} Model
 * @property {(name: string) => any} get
 * @property {(name: string, value: unknown) => void} set
 * @property {() => void} save_changes
 * @property {(event: string, callback: () => void) => void} on
 */

/** @param {{model: Model, el: HTMLElement}} context */
function render({ model, el }) {
  const { state, unmount } = mountExplorer(el, JSON.parse(model.get("_payload")));
  el.appendChild(document.createElement("style")).textContent = `[data-still-of="${model.get("_name")}"] { display: none; }`;
  let isSyncing = false;
  const sides = [state.genes, state.samples];
  for (const side of sides) {
    const takeOver = () => {
      if (isSyncing) return;
      const ids = new Set(model.get(`selected_${side.noun}s`));
      const elements = side.data.ids.flatMap((id, element) => (ids.has(id) ? [element] : []));
      isSyncing = true;
      state.opened = null;
      if (elements.length) state.reveal(side, elements);
      const other = side === state.genes ? state.samples : state.genes; // it has a trait of its own
      state.select([other, other.chosen()], [side, elements]);
      isSyncing = false;
    };
    model.on(`change:selected_${side.noun}s`, takeOver);
    takeOver();
  }
  state.listeners.push((change) => {
    if (change !== "selection" || isSyncing) return;
    isSyncing = true;
    for (const side of sides) model.set(`selected_${side.noun}s`, side.chosen().map((element) => side.data.ids[element]));
    model.save_changes();
    isSyncing = false;
  });
  return unmount;
}

export default { render };
