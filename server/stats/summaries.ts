export function mean(values: ArrayLike<number>): number {
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += values[at];
  return sum / values.length;
}

/** The population variance. */
export function variance(values: ArrayLike<number>): number {
  const centre = mean(values);
  let sum = 0;
  for (let at = 0; at < values.length; at++) sum += (values[at] - centre) ** 2;
  return sum / values.length;
}

/** Pearson's. NaN when either is constant. */
export function correlation(one: Float64Array, other: Float64Array): number {
  const [first, second] = [mean(one), mean(other)];
  return (
    mean(one.map((value, at) => (value - first) * (other[at] - second))) / Math.sqrt(variance(one) * variance(other))
  );
}

/** Interpolates linearly in values that are already ascending. */
export function quantileOfSorted(sorted: ArrayLike<number>, fraction: number): number {
  const place = fraction * (sorted.length - 1);
  const below = Math.floor(place);
  return sorted[below] + (place - below) * (sorted[Math.ceil(place)] - sorted[below]);
}

/** How many of the ascending values are smaller than `value`. */
export function countBelow(sorted: ArrayLike<number>, value: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Cuts values into groups of about equal size. Equal values share a group, and NaN gets -1. */
export function quantileGroups(values: Float64Array, parts: number): { groups: Int32Array; cuts: number[] } {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  const cuts = Array.from({ length: parts - 1 }, (_, cut) => quantileOfSorted(sorted, (cut + 1) / parts));
  return { groups: Int32Array.from(values, (value) => (Number.isNaN(value) ? -1 : countBelow(cuts, value))), cuts };
}

export function product(factors: readonly number[]): number {
  return factors.reduce((total, factor) => total * factor, 1);
}
