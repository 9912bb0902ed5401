import { readNumbers, sizeOf } from '../../data/field';
import { inBatches } from '../../data/survey';
import { featuresOf } from '../../models/binding';
import type { Matrix } from '../../stats/learners/matrix';
import type { Random } from '../../stats/random';
import type { Target } from '../target/target';

/** A small, standardised summary of some records of both sets, made without the model. */
export interface Sketch {
  /** The members first. A missing value is NaN. */
  matrix: Matrix;
  members: number;
  /** Each row's place in the predictions. */
  records: Uint32Array;
}

const MOST_ROWS = 5000;
const MOST_COLUMNS = 256;

export function sketchOf({ train, test, statistics }: Target, random: Random): Sketch {
  const [inside, outside] = [train, test].map(({ rows }) => random.sample(rows.length, MOST_ROWS));
  const { numeric, text } = featuresOf(train.slots);
  const size = sizeOf(numeric);
  // Neighbouring values share a column, which for an image is a coarser picture.
  const pooled = Math.ceil(size / MOST_COLUMNS);
  const numericColumns = size > 0 ? Math.ceil(size / pooled) : 0;
  const columns = numericColumns + text.length;
  const rows = inside.length + outside.length;
  const values = new Float32Array(rows * columns);
  const codes = text.map(() => new Map<string, number>());
  const weights = statistics.variance.map((spread) => (spread > 1e-24 ? 1 / Math.sqrt(spread) : 1) / pooled);

  for (const [sample, places, offset] of [
    [train, inside, 0],
    [test, outside, inside.length],
  ] as const) {
    const features = featuresOf(sample.slots);
    for (const [first, batch] of inBatches(
      places.map((at) => sample.rows[at]),
      size,
    )) {
      const stored = readNumbers(features.numeric, batch);
      batch.forEach((row, record) => {
        const start = (offset + first + record) * columns;
        pool(
          stored.subarray(record * size, (record + 1) * size),
          statistics.mean,
          weights,
          pooled,
          values.subarray(start),
        );
        features.text.forEach((field, which) => {
          const cell = field.text(row);
          // A random number for each word: numbering them as they come would itself tell the sets apart.
          if (!codes[which].has(cell)) codes[which].set(cell, random.normal());
          values[start + numericColumns + which] = codes[which].get(cell) ?? NaN;
        });
      });
    }
  }
  const records = Uint32Array.from([...inside, ...outside.map((at) => at + train.rows.length)]);
  return { matrix: { rows, columns, values }, members: inside.length, records };
}

/** Sums each run of `pooled` standardised values into one column. */
function pool(
  record: Float64Array,
  means: Float64Array,
  weights: Float64Array,
  pooled: number,
  into: Float32Array,
): void {
  for (let at = 0, column = 0; at < record.length; column++) {
    let sum = 0;
    for (const end = Math.min(at + pooled, record.length); at < end; at++)
      sum += (record[at] - means[at]) * weights[at];
    into[column] = sum;
  }
}
