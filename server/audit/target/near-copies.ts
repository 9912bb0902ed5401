import { readNumbers, sizeOf } from '../../data/field';
import { inBatches, type Features } from '../../data/survey';
import { rateLowerLimit } from '../../stats/distributions';
import { indices } from '../../stats/random';

export interface Candidates {
  features: Features;
  rows: Uint32Array;
}

/** Root mean square differences, in standard deviations, the widest first. */
const TOLERANCES = [0.1, 0.01, 0.001, 0.0001];
const [MOST_VALUES, MOST_STRANGERS] = [64, 500];
/** A tolerance is too wide if more than this share of unrelated records pass it. */
const MOST_BY_CHANCE = 0.05;
const SIGNIFICANCE = 0.01;

/**
 * Finds the training row of each `sought` row that is a rounded copy of one, as a spreadsheet saves it. `strangers` are
 * no copies, and show how near records come by chance. `variance` is that of each training value.
 */
export function nearCopies(
  train: Features,
  variance: Float64Array,
  sought: Candidates,
  strangers: Candidates,
): Map<number, number> {
  if (sought.rows.length === 0) return new Map();
  const nearestTo = searchOf(train, variance);
  const found = nearestTo(sought);
  const step = Math.ceil(strangers.rows.length / MOST_STRANGERS);
  const chance = nearestTo({ ...strangers, rows: strangers.rows.filter((_, at) => at % step === 0) });
  for (const tolerance of TOLERANCES) {
    const [near, lucky] = [found, chance].map((all) => all.filter(({ distance }) => distance <= tolerance));
    if (lucky.length > MOST_BY_CHANCE * chance.length) continue;
    const isReal = rateLowerLimit(near.length, found.length, SIGNIFICANCE) > lucky.length / chance.length;
    if (isReal) return new Map(near.map(({ row, trainRow }) => [row, trainRow]));
  }
  return new Map();
}

/** Only the values that vary most are compared, so that large images stay cheap. */
function searchOf(train: Features, variance: Float64Array) {
  const columns = indices(variance.length)
    .filter((column) => variance[column] > 0)
    .sort((a, b) => variance[b] - variance[a])
    .slice(0, MOST_VALUES);
  const width = columns.length;
  const scaled = ({ features: { numeric }, rows }: Candidates): Float64Array => {
    const [size, result] = [sizeOf(numeric), new Float64Array(rows.length * width)];
    for (const [first, some] of inBatches(rows, size)) {
      const values = readNumbers(numeric, some);
      for (let record = 0; record < some.length; record++)
        columns.forEach((column, at) => {
          const value = values[record * size + column] / Math.sqrt(variance[column] * width);
          // A missing value is near only to another.
          result[(first + record) * width + at] = Number.isFinite(value) ? value : Number.MAX_SAFE_INTEGER;
        });
    }
    return result;
  };
  const known = scaled({ features: train, rows: indices(train.records) });

  return (candidates: Candidates) => {
    const values = scaled(candidates);
    return Array.from(candidates.rows, (row, record) => {
      const texts = candidates.features.text.map((field) => field.text(row));
      let [trainRow, least] = [-1, TOLERANCES[0] ** 2];
      for (let other = 0; other < train.records; other++) {
        let sum = 0;
        for (let at = 0; at < width && sum < least; at++)
          sum += (values[record * width + at] - known[other * width + at]) ** 2;
        if (sum < least && train.text.every((field, at) => field.text(other) === texts[at]))
          [trainRow, least] = [other, sum];
      }
      return { row, trainRow, distance: trainRow < 0 ? Infinity : Math.sqrt(least) };
    });
  };
}
