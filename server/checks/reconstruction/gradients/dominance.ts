import { Random } from '../../../stats/random';
import { partOf, type Round, type Update } from './round';
import { lengthOf } from './simulate';

const ITERATIONS = 20;
/** Of the squared gradient. */
const DOMINANT = 0.8;

/**
 * Whether one record makes nearly all of a batch's update, as when the model already fits the others. Each record adds
 * a matrix of rank one to a dense layer's gradient, so the largest such layer then has one large singular value.
 */
export function isDominated(round: Round, update: Update): boolean {
  // A layer with two outputs has rank one whatever the batch.
  const dense = round.weights.filter(({ unitAxis, dims }) => unitAxis !== undefined && Math.min(...dims) > 2);
  const [largest] = dense.sort((a, b) => b.values.length - a.values.length);
  const matrix = partOf(update, round, largest);
  if (round.records === 1 || !matrix) return false;
  const [columns, random] = [largest.dims[1], new Random(0)];
  let direction = new Float64Array(columns).map(() => random.normal());
  let energy = 0;
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    const [next, length] = [new Float64Array(columns), lengthOf(direction)];
    for (let start = 0; start < matrix.length; start += columns) {
      let along = 0;
      for (let at = 0; at < columns; at++) along += (matrix[start + at] * direction[at]) / length;
      for (let at = 0; at < columns; at++) next[at] += along * matrix[start + at];
    }
    [direction, energy] = [next, lengthOf(next)];
  }
  return energy >= DOMINANT * lengthOf(matrix) ** 2;
}
