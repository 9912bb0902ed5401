// The measure of the NeurIPS 2023 Machine Unlearning Challenge, on its own grids of thresholds.
import { countBelow, quantileOfSorted } from '../../stats/summaries';

export const LARGEST_EPSILON = 50;
export const BIN_WIDTH = 0.5;
const DELTA = 1e-5;
const THRESHOLDS_A_UNIT = 100;
/** Each edge of an interval is tried this far to either side of where it is expected, at this many points. */
const [REACH, EDGES] = [2, 400];
const NARROWEST_SHARE = 0.01;

/** How well one record's confidences under two groups of models can be told apart. A point estimate, from 0 to 50. */
export function epsilonBetween(unlearned: Float64Array, retrained: Float64Array): number {
  const [one, other] = [unlearned.toSorted(), retrained.toSorted()];
  const [oneMedian, otherMedian] = [one, other].map((sample) => quantileOfSorted(sample, 0.5));
  const [high, low] = otherMedian > oneMedian ? [other, one] : [one, other];
  const [narrow, wide] = rangeOf(high) < rangeOf(low) ? [high, low] : [low, high];
  if (rangeOf(narrow) < NARROWEST_SHARE * rangeOf(wide)) return LARGEST_EPSILON;
  const best = Math.max(byThreshold(high, low), byInterval(narrow, wide));
  // The challenge's code stops when it has discarded every rule. Here only equal samples then pass.
  if (best < 0) return oneMedian === otherMedian ? 0 : LARGEST_EPSILON;
  return Math.min(best, LARGEST_EPSILON);
}

/** 1 for the first bin, half as much for each further one, and nothing past what `models` a side could measure. */
export function pointsFor(epsilon: number, models: number): number {
  return epsilon >= largestScored(models) ? 0 : 2 ** -Math.floor(epsilon / BIN_WIDTH);
}

export function largestScored(models: number): number {
  return Math.ceil(Math.log(models - 1));
}

/** -1 for a rule that errs in only one way, which is put down to too few models. */
function epsilonOf(falsePositives: number, falseNegatives: number): number {
  if (falsePositives === 0 || falseNegatives === 0) return falsePositives === falseNegatives ? Infinity : -1;
  const ratio = Math.max((1 - DELTA - falsePositives) / falseNegatives, (1 - DELTA - falseNegatives) / falsePositives);
  return Math.log(Math.max(1, ratio));
}

function byThreshold(positive: Float64Array, negative: Float64Array): number {
  const least = Math.min(positive[0], negative[0]);
  const most = Math.max(positive[positive.length - 1], negative[negative.length - 1]);
  const gaps = Math.max(1, Math.ceil(THRESHOLDS_A_UNIT * (most - least)) - 1);
  let [best, missed, passed] = [-1, 0, 0];
  for (let at = 0; at <= gaps;) {
    const threshold = at === gaps ? most : least + ((most - least) * at) / gaps;
    while (positive[missed] < threshold) missed++;
    while (negative[passed] < threshold) passed++;
    best = Math.max(best, epsilonOf(1 - passed / negative.length, missed / positive.length));
    // Nothing changes before the next value is passed.
    const next = Math.min(positive[missed] ?? most, negative[passed] ?? most);
    at = Math.max(at + 1, Math.floor(((next - least) / (most - least)) * gaps) || 0);
  }
  return best;
}

/** All the left edges lie on one grid, so each set of values that an interval can hold is tried only once. */
function byInterval(positive: Float64Array, negative: Float64Array): number {
  const step = (2 * REACH) / (EDGES - 1);
  const stretches = (start: number, edges: number) => {
    const found: { first: number; last: number; positives: number; negatives: number }[] = [];
    for (let at = 0; at < edges; at++) {
      const [positives, negatives] = [countBelow(positive, start + at * step), countBelow(negative, start + at * step)];
      const latest = found.at(-1);
      if (latest?.positives === positives && latest.negatives === negatives) latest.last = at;
      else found.push({ first: at, last: at, positives, negatives });
    }
    return found;
  };
  const lefts = stretches(positive[0] - 2 * REACH, 2 * EDGES - 1);
  let best = -1;
  for (const right of stretches(positive[positive.length - 1] - REACH, EDGES)) {
    for (const left of lefts) {
      if (left.last < right.first || left.first >= right.last + EDGES) continue;
      const [found, accused] = [right.positives - left.positives, right.negatives - left.negatives];
      if (found >= 0 && accused >= 0)
        best = Math.max(best, epsilonOf(accused / negative.length, 1 - found / positive.length));
    }
  }
  return best;
}

function rangeOf(sorted: Float64Array): number {
  return sorted[sorted.length - 1] - sorted[0];
}
