import { biasOf, type Client } from './client';
import { partOf, type Round, type Update } from './round';

/** The classes of the batch, ascending, from the last layer's gradient. Undefined if the update lacks that layer. */
export function recoverLabels(client: Client, round: Round, update: Update): number[] | undefined {
  const pulls = classPulls(client, round, update);
  return pulls && labelsFrom(pulls.values, round.records, pulls.isBias ? round.steps : undefined);
}

/**
 * A record pulls its own class's entry below zero and pushes the others up a little. `steps` is given when the entries
 * are sums, over that many steps, of the mean probability less the class's share of the batch.
 */
export function labelsFrom(pulls: number[], records: number, steps?: number): number[] {
  if (pulls.length <= 2) {
    // Two classes mirror each other, so only the size of the pull tells how many records each has.
    const pull = pulls.length === 1 ? pulls[0] : (pulls[1] - pulls[0]) / 2;
    const ones = records === 1 ? Number(pull < 0) : Math.round(records * (0.5 - (steps ? pull / steps : 0)));
    return Array.from({ length: records }, (_, at) => Number(at >= records - ones));
  }
  const left = [...pulls];
  const present = [...left.keys()].filter((label) => left[label] < 0).sort((a, b) => left[a] - left[b]);
  const perRecord = present.reduce((sum, label) => sum + left[label], 0) / records;
  return Array.from({ length: records }, (_, at) => {
    const label = present.at(at) ?? left.indexOf(Math.min(...left));
    left[label] -= perRecord;
    return label;
  }).sort((a, b) => a - b);
}

/** Where to start seeking a record's probabilities of wrong answers: with one record, the last layer gives them away. */
export function likelyShares(client: Client, round: Round, update: Update): number[] {
  const pulls = classPulls(client, round, update)?.values ?? [];
  const largest = Math.max(0, ...pulls);
  const least = round.records === 1 ? 1e-4 : 0.1;
  return Array.from({ length: client.width }, (_, at) =>
    Math.log(Math.max(least, largest > 0 ? pulls[at] / largest : 1)),
  );
}

export function answersFor(labels: ArrayLike<number>, width: number): Float32Array {
  if (width === 1) return Float32Array.from(labels);
  return new Float32Array(labels.length * width).map((_, at) => Number(labels[Math.floor(at / width)] === at % width));
}

/** The share of the true labels that were recovered, in any order. */
export function labelAccuracy(truth: number[], recovered: number[]): number {
  const left = [...recovered];
  return truth.filter((label) => left.includes(label) && left.splice(left.indexOf(label), 1)).length / truth.length;
}

function classPulls(client: Client, round: Round, update: Update): { values: number[]; isBias: boolean } | undefined {
  const { width } = client;
  const last = client.weights.findLast(({ dims, op }) => dims.length > 1 && op.type !== 'Add');
  const axis = last?.unitAxis ?? 0;
  if (last?.dims[axis] !== width) return undefined;
  const bias = partOf(update, round, biasOf(client, last));
  if (bias) return { values: [...bias], isBias: true };
  const matrix = partOf(update, round, last);
  if (!matrix) return undefined;
  // A class's row has the sign of its bias wherever the layer's inputs are mostly positive, as after a ReLU.
  const values = Array.from({ length: width }, () => 0);
  matrix.forEach((value, at) => (values[axis === 0 ? Math.floor((at * width) / matrix.length) : at % width] += value));
  return { values, isBias: false };
}
