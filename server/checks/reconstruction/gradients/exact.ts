import { numberAttribute } from '../../../graph/net/attributes';
import { Builder } from '../../../graph/net/builder';
import { Random } from '../../../stats/random';
import { product } from '../../../stats/summaries';
import { biasOf, floats, runOnce, type Client } from './client';
import { partOf, type Round, type Update } from './round';
import { lengthOf } from './simulate';

export interface Solution {
  /** The record as the model is fed it. */
  fed: Float32Array;
  /** Whether the units agree on it, as they do unless noise was added or more records took part. */
  isExact: boolean;
}

/** Of the layer's squared gradient. */
const UNEXPLAINED = 1e-5;

/**
 * With one record, each unit of a first dense layer has a weight gradient that is the record times its bias gradient.
 * Solves for it by least squares over the units; undefined for any other model or batch.
 */
export async function solveFirstLayer(client: Client, round: Round, update: Update): Promise<Solution | undefined> {
  const [first] = client.weights;
  if (round.records > 1 || first.unitAxis === undefined) return undefined;
  const size = product(client.dims);
  const [matrix, bias] = [first, biasOf(client, first)].map((weight) => partOf(update, round, weight));
  if (!matrix || !bias || matrix.length !== size * bias.length) return undefined;
  const energy = bias.reduce((sum, value) => sum + value * value, 0);
  const undo = energy > 0 && (await inverseOfScaling(client, first.op.inputs[0]));
  if (!undo) return undefined;

  const gain = numberAttribute(first.op, 'beta', 1) / numberAttribute(first.op, 'alpha', 1);
  const [unitStride, valueStride] = first.unitAxis === 0 ? [size, 1] : [1, bias.length];
  const ratios = new Float64Array(size).map(
    (_, at) =>
      bias.reduce((sum, value, unit) => sum + value * matrix[unit * unitStride + at * valueStride], 0) / energy,
  );
  const explained = energy * ratios.reduce((sum, ratio) => sum + ratio * ratio, 0);
  return {
    fed: Float32Array.from(ratios, (ratio, at) => undo(gain * ratio, at)),
    isExact: explained >= (1 - UNEXPLAINED) * lengthOf(matrix) ** 2,
  };
}

/** Undefined unless each value reaches `tensor` in its own place, only scaled and shifted. */
async function inverseOfScaling(
  { nets, input, dims }: Client,
  tensor: string,
): Promise<((value: number, at: number) => number) | undefined> {
  const [size, random, b] = [product(dims), new Random(0), new Builder(nets.stored)];
  const probes = new Float32Array(3 * size).map((_, at) => (at < 2 * size ? Math.floor(at / size) : random.next()));
  const [seen] = await runOnce(b.build([b.op('Identity', [tensor])]), { [input]: floats(probes, [3, ...dims]) });
  const undo = (value: number, at: number): number => (value - seen[at]) / (seen[size + at] - seen[at]);
  const fits = probes.subarray(2 * size).every((probe, at) => Math.abs(undo(seen[2 * size + at], at) - probe) < 1e-3);
  return fits ? undo : undefined;
}
