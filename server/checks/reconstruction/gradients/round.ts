import { differentiate } from '../../../graph/gradient/differentiate';
import { Builder } from '../../../graph/net/builder';
import type { Net } from '../../../graph/net/net';
import { traceNet, type Trace } from '../../../graph/net/trace';
import { indices } from '../../../stats/random';
import { product } from '../../../stats/summaries';
import { floats } from '../floats';
import { type Client, type Weight } from './client';

/** What the client does with its records before it reports. The attacker knows all of this. */
export interface Round {
  records: number;
  steps: number;
  /** Records in each step: consecutive ones, wrapping round. */
  stepRecords: number;
  rate: number;
  statistics: keyof Client['nets'];
  /** Those that it trains. */
  weights: Weight[];
}

/** The sum of a round's gradients, in the order of its weights, end to end. */
export type Update = Float32Array;

/** Its one output is the update. */
export interface RoundGraph {
  net: Net;
  /** The input of records × width: one-hot rows, zeros and ones, or a regressor's targets. */
  answers: string;
  /** An input of records × width that stands in for the logarithms of the model's probabilities of wrong answers. */
  shares: string | undefined;
  /** What the model's tensors are called in the first step. */
  firstStep: Map<string, string>;
}

export function singleStep(client: Client, records: number, statistics: Round['statistics']): Round {
  const weights = client.weights.filter(({ role }) => role === 'weight');
  return { records, steps: 1, stepRecords: records, rate: 1, statistics, weights };
}

/** One weight's part of an update. */
export function partOf(update: Update, { weights }: Round, weight: Weight | undefined): Float32Array | undefined {
  let start = 0;
  for (const other of weights) {
    if (other === weight) return update.subarray(start, start + other.values.length);
    start += other.values.length;
  }
  return undefined;
}

/** The local steps as one graph, which can be differentiated for the records. Free shares suit only a single step. */
export async function roundGraph(client: Client, round: Round, hasFreeShares = false): Promise<RoundGraph> {
  const { records, steps, stepRecords, rate, weights } = round;
  const forward = new Builder(withRecords(client.nets[round.statistics], stepRecords));
  const answers = forward.input('answers', 'float32', [stepRecords, client.width]);
  const shares = hasFreeShares ? forward.input('shares', 'float32', [stepRecords, client.width]) : undefined;
  const [scores] = client.nets[round.statistics].outputs;
  const slope = forward.div(slopeOf(forward, client, scores, answers, shares), stepRecords);
  const sloped = forward.build([scores, slope]);
  const wrt = weights.map(({ name }) => name);
  const step = differentiate(sloped, await traceFixed(sloped), { of: scores, arriving: slope, wrt });

  const b = new Builder(withRecords(step.net, records), []);
  let current = wrt;
  let total: string[] = [];
  let firstStep = new Map<string, string>();
  for (let number = 0; number < steps; number++) {
    const rows = [...indices(stepRecords)].map((at) => (number * stepRecords + at) % records);
    const names = new Map(wrt.map((name, at) => [name, current[at]]));
    if (stepRecords !== records) for (const { name } of step.net.inputs) names.set(name, b.op('Gather', [name, rows]));
    const renamed = (name: string): string => names.get(name) ?? name;
    for (const op of step.net.ops) {
      for (const name of op.outputs.filter(Boolean)) names.set(name, b.freshName(`${name}@${number}`));
      b.ops.push({ ...op, inputs: op.inputs.map(renamed), outputs: op.outputs.map(renamed) });
    }
    if (number === 0) firstStep = names;
    const gradients = step.gradients.map(renamed);
    total = gradients.map((gradient, at) => (number === 0 ? gradient : b.add(total[at], gradient)));
    current = current.map((weight, at) => b.sub(weight, b.mul(gradients[at], rate)));
  }
  const parts = total.map((gradient) => b.reshape(gradient, [1, null]));
  return { net: b.build([b.op('Concat', parts, { axis: 1 })]), answers, shares, firstStep };
}

/** Traces a net whose inputs are all floats of a fixed shape. */
export function traceFixed(net: Net): Promise<Trace> {
  const zeros = (dims: number[]) => floats(new Float32Array(product(dims)), dims);
  return traceNet(net, [Object.fromEntries(net.inputs.map(({ name, dims = [] }) => [name, zeros(dims.map(Number))]))]);
}

function withRecords(net: Net, records: number): Net {
  return { ...net, inputs: net.inputs.map((input) => ({ ...input, dims: input.dims?.with(0, records) })) };
}

/** The gradient of each record's loss at its raw scores, written so that 1 − p survives when the model is sure. */
function slopeOf(b: Builder, { loss, width }: Client, scores: string, answers: string, shares?: string): string {
  if (loss === 'squared-error') return b.mul(b.sub(scores, answers), 2 / width);
  const size = shares && b.op('Exp', [shares]);
  if (loss === 'binary-cross-entropy') {
    const sign = b.sub(1, b.mul(answers, 2));
    return b.mul(sign, size ?? b.op('Sigmoid', [b.mul(sign, scores)]));
  }

  const wrong = b.mul(size ?? b.op('Softmax', [scores]), b.sub(1, answers));
  return b.sub(wrong, b.mul(answers, b.sum(wrong, [1])));
}
