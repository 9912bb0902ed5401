import { numberAttribute } from '../../../graph/net/attributes';
import { Builder } from '../../../graph/net/builder';
import { Random } from '../../../stats/random';
import { product } from '../../../stats/summaries';
import { floats } from '../floats';
import { biasOf, runOnce, type Client, type Weight } from './client';
import { partOf, type Round, type Update } from './round';
import { lengthOf } from './simulate';

/** What a record held when it reached a dense layer. */
export interface LayerInput {
  values: Float32Array;
  /** The share of the layer's squared gradient that one such record explains. Noise and other records lower it. */
  explained: number;
}

const EXACT = 1 - 1e-5;

/** The first dense layer whose weights and bias are both in the update of one record. */
export function tellingLayer(client: Client, { records, weights }: Round): Weight | undefined {
  const tells = (weight: Weight): boolean =>
    weight.unitAxis !== undefined && weights.some((other) => other === biasOf(client, weight));
  return records === 1 ? weights.find(tells) : undefined;
}

/** Each unit's weight gradient is the layer's input times its bias gradient. This solves by least squares over units. */
export function solveLayerInput(client: Client, round: Round, update: Update): LayerInput | undefined {
  const layer = tellingLayer(client, round);
  const [matrix, bias] = [layer, layer && biasOf(client, layer)].map((weight) => partOf(update, round, weight));
  const energy = bias ? lengthOf(bias) ** 2 : 0;
  if (!layer || !matrix || !bias || energy === 0) return undefined;
  const size = matrix.length / bias.length;
  const gain = numberAttribute(layer.op, 'beta', 1) / numberAttribute(layer.op, 'alpha', 1);
  const [unitStride, valueStride] = layer.unitAxis === 0 ? [size, 1] : [1, bias.length];
  const ratios = new Float64Array(size).map(
    (_, at) =>
      bias.reduce((sum, value, unit) => sum + value * matrix[unit * unitStride + at * valueStride], 0) / energy,
  );
  const explained = energy * (lengthOf(ratios) / lengthOf(matrix)) ** 2;
  return { values: Float32Array.from(ratios, (ratio) => gain * ratio), explained };
}

/** The record as the model is fed it, where that layer is the first. */
export async function solveFirstLayer(
  client: Client,
  round: Round,
  update: Update,
): Promise<{ fed: Float32Array; isExact: boolean } | undefined> {
  const [first] = client.weights;
  const input = tellingLayer(client, round) === first ? solveLayerInput(client, round, update) : undefined;
  if (input?.values.length !== product(client.dims)) return undefined;
  const undo = await inverseOfScaling(client, first.op.inputs[0]);
  return undo && { fed: input.values.map(undo), isExact: input.explained >= EXACT };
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
