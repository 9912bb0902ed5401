// Single precision parts answers that the model's own library holds equal, and turns a probability of 0 into 1e-7.
// So the answers of trees are worked out again from their leaves.
import { leafOf, type TreeEnsemble } from '../../graph/trees';
import type { Predictions } from '../../models/predictions';
import { indices } from '../../stats/random';
import { perSpecimen, type Records, type Specimen } from '../specimen';
import { woodlandOf } from './woodland';

export interface Answers {
  /** Of the file, ascending. */
  rows: Uint32Array;
  width: number;
  /** Rows × width: probabilities, or a regressor's outputs. */
  values: Float64Array;
  /** For a single tree, each row's leaf. */
  leaves?: Int32Array;
}

/** `Predictions` holds a probability of zero as 1e-30. */
const LOG_ZERO = Math.log(1.001e-30);
/** How far the leaves' average may lie from the model's output and still be that output. */
const AGREEMENT = 1e-4;
/** Past this, fractions lie closer together than single precision tells apart. */
const LARGEST_DENOMINATOR = 2000;

/** For every record of the training file: a sample, or a set without its copies, would understate each group. */
export const trainingAnswers = perSpecimen(async (specimen, predictions: Predictions): Promise<Answers> => {
  const { train, predict, isRemote } = specimen;
  if (train.rows.length === train.records || !predict || isRemote)
    return refined(specimen, train, train.rows, valuesOf(predictions, 0, predictions.members));
  const rows = indices(train.records);
  return refined(specimen, train, rows, valuesOf(await predict(train.slots, rows), 0, rows.length));
});

export function heldOutAnswers(specimen: Specimen, predictions: Predictions): Promise<Answers> {
  const { members, nonMembers } = predictions;
  return refined(specimen, specimen.test, specimen.test.rows, valuesOf(predictions, members, members + nonMembers));
}

/** Where each audited member stands among the answers. */
export function auditedPlaces({ train }: Specimen, answered: number): Uint32Array {
  return answered === train.rows.length ? indices(answered) : train.rows;
}

export function valuesOf(predictions: Predictions, from: number, to: number): Float64Array {
  const [start, end] = [from * predictions.width, to * predictions.width];
  if (predictions.task === 'regression') return predictions.outputs.slice(start, end);
  return predictions.logProbabilities.slice(start, end).map((value) => (value < LOG_ZERO ? 0 : Math.exp(value)));
}

async function refined(
  specimen: Specimen,
  { slots }: Records,
  rows: Uint32Array,
  values: Float64Array,
): Promise<Answers> {
  const width = values.length / rows.length;
  const { ensemble, family } = woodlandOf(specimen) ?? {};
  if (!ensemble || !family) return { rows, width, values };

  const { roots } = ensemble;
  const votes = family !== 'boosted' && specimen.task === 'classification' ? leafVotes(ensemble, width) : undefined;
  const averages = new Float64Array(values.length);
  const leaves = new Int32Array(rows.length);
  const firstByPath = new Map<number, number>();
  await specimen.trace(ensemble.input, slots, rows, (record, at) => {
    let [low, high] = [0, 0];
    for (const root of roots) {
      const leaf = leafOf(ensemble, root, record);
      leaves[at] = leaf;
      low = Math.imul(low ^ (low >>> 15) ^ leaf, 0x9e3779b1);
      high = Math.imul((high ^ (high >>> 13)) + leaf, 0x85ebca77);
      if (votes)
        for (let column = 0; column < width; column++) averages[at * width + column] += votes[leaf * width + column];
    }
    // The runtime adds the trees in another order for another batch size, so equal leaves can give unequal sums.
    const path = (high >>> 11) * 2 ** 32 + (low >>> 0);
    const first = firstByPath.get(path) ?? at;
    firstByPath.set(path, first);
    const agrees =
      Math.abs(values[first * width] - values[at * width]) <= AGREEMENT * Math.max(1, Math.abs(values[at * width]));
    if (agrees) values.copyWithin(at * width, first * width, (first + 1) * width);
  });
  averages.forEach((sum, at) => (averages[at] = sum / roots.length));
  const isAverage = votes && averages.every((average, at) => Math.abs(average - values[at]) <= AGREEMENT);
  return { rows, width, values: isAverage ? averages : values, leaves: family === 'tree' ? leaves : undefined };
}

/** Nodes × classes: the share of each leaf's records in each class. */
function leafVotes({ nodes, roots }: TreeEnsemble, width: number): Float64Array {
  const votes = new Float64Array(nodes.length * width);
  // With two classes, exporters store only the second's share, and as output 0.
  const isHalved = width === 2 && nodes.every(({ weights }) => weights.length < 2);
  nodes.forEach(({ test, weights }, at) => {
    if (test) return;
    for (let column = 0; column < width; column++) {
      const [part, whole] = asFraction((weights[isHalved ? 0 : column] ?? 0) * roots.length);
      votes[at * width + column] = (isHalved && column === 0 ? whole - part : part) / whole;
    }
  });
  return votes;
}

/** The ratio of record counts that was rounded to this share, found by continued fractions. */
function asFraction(share: number): [part: number, whole: number] {
  let [part, whole, lastPart, lastWhole] = [1, 0, 0, 1];
  for (let rest = share; whole <= LARGEST_DENOMINATOR; rest = 1 / (rest - Math.floor(rest))) {
    const term = Math.floor(rest);
    [part, whole, lastPart, lastWhole] = [term * part + lastPart, term * whole + lastWhole, part, whole];
    if (whole <= LARGEST_DENOMINATOR && Math.abs(part / whole - share) <= 1.2e-7 * share) return [part, whole];
  }
  return [share, 1];
}
