// Ticks for the small plots.

const MOST_TICKS = 7;

/** Round numbers between the two. @param {number} low @param {number} high */
export function roundTicks(low, high) {
  const least = (high - low || 1) / MOST_TICKS;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((multiple) => multiple * power >= least) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(12)));
}
