// The stored numbers, unpacked.

/** @import { Distances, Values } from "./types.js" */

/** @param {string} text */
export function fromBase64(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

export class Expression {
  /** @param {Values} values @param {number} columns */
  constructor(values, columns) {
    const bytes = fromBase64(values.data);
    this.codes = values.bytes === 1 ? bytes : new Uint16Array(bytes.buffer);
    this.missing = 256 ** values.bytes - 1;
    this.perGene = new Float32Array(fromBase64(values.perGene).buffer);
    this.columns = columns;
    this.isRough = values.bytes === 1;
    this.unit = values.unit;
    this.scalings = ["z-score", `centred, ${values.unit}`.replace(", as stored", ""), values.unit];
  }

  /** `scaling` indexes `scalings`. @param {number} row @param {number} column @param {number} scaling */
  at(row, column, scaling) {
    const code = this.codes[row * this.columns + column];
    if (code === this.missing) return NaN;
    const z = this.perGene[4 * row] + this.perGene[4 * row + 1] * code;
    return scaling === 0 ? z : z * this.perGene[4 * row + 3] + (scaling === 2 ? this.perGene[4 * row + 2] : 0);
  }
}

/** @param {Distances} distances @returns {(a: number, b: number) => number} */
export function distanceReader({ data, cells, low, step }) {
  const codes = fromBase64(data);
  return (a, b) => {
    const i = Math.min(a, b);
    return low + step * codes[i * cells - (i * (i + 1)) / 2 + Math.max(a, b)];
  };
}
