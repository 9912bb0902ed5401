import { differentiate } from '../graph/gradient/differentiate';
import { Builder } from '../graph/net/builder';
import { withOutputs, type Net } from '../graph/net/net';
import { traceNet } from '../graph/net/trace';
import type { Feeds } from '../runtime/session';
import { product } from '../stats/summaries';
import type { Architecture } from './architecture';
import type { Optimiser } from './optimiser';
import { TRAINING_RULES, withPoolingFirst } from './speed-ups';

export type Loss = 'cross-entropy' | 'binary-cross-entropy' | 'squared-error';

/** One step of training as one graph: forward, backward and update. */
export interface TrainingStep {
  net: Net;
  /** The input of records × width: one-hot rows, zeros and ones, or a regressor's targets. */
  answers: string;
  /** The input that says which records make the batch. The data inputs and `answers` hold all of them. */
  rows: string;
  scalars: string[];
  /** Each input that the step changes, with its shape and the output that holds its next value. */
  state: { name: string; dims: number[]; next: string }[];
}

/** `examples` are the data inputs for two batch sizes. */
export async function trainingStep(
  architecture: Architecture,
  loss: Loss,
  width: number,
  optimiser: Optimiser,
  examples: Feeds[],
): Promise<TrainingStep> {
  const { parameters, training, nextStatistics } = architecture;
  const forward = new Builder(withPoolingFirst(training));
  const answers = forward.input('answers', 'float32', [null, width]);
  const [scores] = training.outputs;
  const slope = slopeOf(forward, loss, scores, answers, width, optimiser.gain);
  const net = forward.build([slope, ...nextStatistics.values()]);

  const ones = (dims: number[]) => ({ type: 'float32' as const, dims, data: new Float32Array(product(dims)).fill(1) });
  const filled = Object.fromEntries(parameters.map(({ name, dims }) => [name, ones(dims)]));
  const trace = await traceNet(
    net,
    examples.map((feeds) => ({ ...feeds, ...filled, [answers]: ones([Object.values(feeds)[0].dims[0], width]) })),
  );
  const weights = parameters.filter(({ role }) => role === 'weight');
  const backward = differentiate(net, trace, {
    of: scores,
    arriving: slope,
    wrt: weights.map(({ name }) => name),
    rules: TRAINING_RULES,
  });

  const b = new Builder(backward.net);
  const scalars = optimiser.scalars.map((name) => b.input(name, 'float32', []));
  const state = parameters.flatMap((parameter) => {
    const { name, dims } = parameter;
    const statistic = nextStatistics.get(name);
    if (statistic) return [{ name, dims, next: statistic }];
    const slots = Array.from({ length: optimiser.slots }, () => b.input(`${name}/state`, 'float32', dims));
    const next = optimiser.update(b, name, backward.gradients[weights.indexOf(parameter)], slots, scalars);
    return [name, ...slots].map((input, at) => ({ name: input, dims, next: next[at] }));
  });
  const rows = b.input('rows', 'int64', [null]);
  const batched = withBatchGathered(b, [...Object.keys(examples[0]), answers], rows);
  return {
    net: withOutputs(
      batched,
      state.map(({ next }) => next),
    ),
    answers,
    rows,
    scalars,
    state,
  };
}

/** The runtime picks a batch into memory that it reuses, which is faster than feeding it a new array. */
function withBatchGathered(b: Builder, data: string[], rows: string): Net {
  const later = b.ops.splice(0);
  const batches = new Map(data.map((name) => [name, b.op('Gather', [name, rows])]));
  b.ops.push(...later.map((op) => ({ ...op, inputs: op.inputs.map((name) => batches.get(name) ?? name) })));
  return b.build(b.ops.flatMap(({ outputs }) => outputs));
}

/** The gradient of the batch's mean loss at the raw scores, times `gain`. */
export function slopeOf(b: Builder, loss: Loss, scores: string, answers: string, width: number, gain: number): string {
  const predicted =
    loss === 'squared-error' ? scores : b.op(loss === 'cross-entropy' ? 'Softmax' : 'Sigmoid', [scores]);
  const factor = loss === 'cross-entropy' ? width : loss === 'squared-error' ? 2 : 1;
  return b.mul(b.sub(predicted, answers), b.div(factor * gain, b.op('CastLike', [b.op('Size', [answers]), answers])));
}
