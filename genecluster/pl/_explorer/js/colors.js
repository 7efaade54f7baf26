// Colour scales. The stops are ColorBrewer's RdBu and PuOr, and matplotlib's viridis and magma.

/** @type {Record<string, string[]>} */
export const RAMPS = {
  "blue to red": ["#053061", "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7", "#fddbc7", "#f4a582", "#d6604d", "#b2182b", "#67001f"],
  "purple to orange": ["#2d004b", "#542788", "#8073ac", "#b2abd2", "#d8daeb", "#f7f7f7", "#fee0b6", "#fdb863", "#e08214", "#b35806", "#7f3b08"],
  viridis: ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"],
  magma: ["#000004", "#1d1147", "#51127c", "#832681", "#b73779", "#e75263", "#fc8961", "#fec488", "#fcfdbf"],
};
export const INK = "#1d2329";
export const FAINT = "#59636e";
export const NO_COLOR = "#e4e4e4";
export const SELECTED = "#00a651";
export const SELECTED_INK = "#00763a";
export const MISSING_PIXEL = 0xff999999;

/** 256 pixels, as an ImageData holds them. @param {string} name */
export function rampPixels(name) {
  const stops = RAMPS[name].map((stop) => [1, 3, 5].map((start) => parseInt(stop.slice(start, start + 2), 16)));
  const bytes = new Uint8ClampedArray(4 * 256).fill(255);
  for (let i = 0; i < 256; i++) {
    const place = (i / 255) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    stops[below].forEach((start, c) => (bytes[4 * i + c] = start + (place - below) * (stops[below + 1][c] - start)));
  }
  return new Uint32Array(bytes.buffer);
}
