import type { Net } from '../../graph/net/net';
import { floatsOf, floatTensor } from '../../graph/net/tensors';
import { openNet } from '../../graph/net/write';
import type { Runner } from '../../runtime/runner';
import type { Feeds } from '../../runtime/session';
import { product } from '../../stats/summaries';
import { slopeOf, type Sequence, type Slope } from './slope';
import { trainableOf, type Trainable } from './weights';

/** A batch runs in parts of at most these sizes, so that memory does not grow with it. */
const MOST_TOKENS = 1024;
const MOST_LOGITS = 2 ** 26;

/** A language model whose weights lie end to end in one array, with the graph that gives their gradient. */
export class Tuner {
  private readonly gradient: Float32Array;

  private constructor(
    private readonly trainable: Trainable,
    readonly weights: Float32Array,
    private readonly values: Feeds,
    private readonly slope: Slope,
    private readonly runner: Runner,
  ) {
    this.gradient = new Float32Array(weights.length);
  }

  /** The net takes token ids alone and gives logits. Throws a NoGradientError if it cannot be trained. */
  static async start(net: Net): Promise<Tuner> {
    const trainable = trainableOf(net);
    const weights = new Float32Array(trainable.weights.reduce((size, { dims }) => size + product(dims), 0));
    const values: Feeds = {};
    let first = 0;
    for (const { name, dims, original } of trainable.weights) {
      weights.set(floatsOf(original), first);
      values[name] = { type: 'float32', dims, data: weights.subarray(first, (first += product(dims))) };
    }
    const slope = await slopeOf(trainable, values);
    return new Tuner(
      trainable,
      weights,
      values,
      slope,
      await openNet(slope.net, { optimise: 'basic', training: true }),
    );
  }

  /** The batch's mean loss for a token, and its gradient, which the next call writes over. */
  async slopeAt(
    batch: Sequence[],
    progress?: (done: number) => void,
  ): Promise<{ loss: number; gradient: Float32Array }> {
    const { gradient, slope } = this;
    const share = 1 / batch.reduce((tokens, { length }) => tokens + length - 1, 0);
    const room = Math.min(MOST_TOKENS, MOST_LOGITS / slope.vocabulary);
    const waiting = batch.toSorted((one, other) => other.length - one.length);
    let loss = 0;
    gradient.fill(0);
    while (waiting.length > 0) {
      const part = waiting.splice(0, Math.max(1, Math.floor(room / (waiting[0].length - 1))));
      const results = await this.runner.run(slope.feedsOf(part, share));
      const [losses, ...gradients] = slope.net.outputs.map((name) => results[name].data as Float32Array);
      loss += losses[0];
      let first = 0;
      for (const values of gradients) addTo(gradient.subarray(first, (first += values.length)), values);
      progress?.(1 - waiting.length / batch.length);
    }
    return { loss, gradient };
  }

  /** The model with its weights as they are now. */
  net(): Net {
    const { net, weights } = this.trainable;
    const learned = weights.map(
      ({ name, dims }) => [name, floatTensor(this.values[name].data as Float32Array, dims)] as const,
    );
    return {
      ...net,
      inputs: net.inputs.filter(({ name }) => !(name in this.values)),
      constants: new Map([...net.constants, ...learned]),
    };
  }

  release(): Promise<void> {
    return this.runner.release();
  }
}

function addTo(total: Float32Array, values: Float32Array): void {
  for (let at = 0; at < total.length; at++) total[at] += values[at];
}
