import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { openNet } from '../../graph/net/write';
import type { Runner } from '../../runtime/runner';
import type { Feeds } from '../../runtime/session';
import { product } from '../../stats/summaries';
import type { Architecture, Parameter } from '../architecture';
import type { Examples } from '../examples';
import type { Optimiser } from '../optimiser';
import type { Loss } from '../step';
import { Clipper, scalar, SESSION } from './clipper';
import { normalsFrom, type Secrets } from './secrets';

/** The sampled Gaussian mechanism, repeated. */
export interface Mechanism {
  steps: number;
  /** The chance that a record is in a batch. */
  sampleRate: number;
  clip: number;
  /** The noise's standard deviation as a multiple of `clip`. */
  noise: number;
}

export interface PrivateRun {
  mechanism: Mechanism;
  /** Every parameter's first values. */
  start: Feeds;
  rows: ArrayLike<number>;
  secrets: Secrets;
  /** `step` counts from 0. */
  rateAt(step: number): number;
  progress?(done: number): void;
}

/** The graph that adds the noise to the clipped sums and moves the weights. Its outputs follow `state`. */
interface Update {
  net: Net;
  sums: string[];
  words: string;
  wordCount: number;
  /** The noise's deviation, what the noisy sum is multiplied by, then the optimiser's own. */
  scalars: string[];
  state: Pick<Parameter, 'name' | 'dims'>[];
}

/** DP-SGD, on one thread. */
export class PrivateTrainer {
  private constructor(
    readonly clipper: Clipper,
    private readonly optimiser: Optimiser,
    private readonly update: Update,
    private readonly updater: Runner,
  ) {}

  static async start(
    architecture: Architecture,
    examples: Examples,
    loss: Loss,
    optimiser: Optimiser,
  ): Promise<PrivateTrainer> {
    const update = updateOf(architecture, optimiser);
    const clipper = await Clipper.start(architecture, examples, loss);
    return new PrivateTrainer(clipper, optimiser, update, await openNet(update.net, SESSION));
  }

  /** Gives the parameters after exactly `mechanism.steps` steps. Nothing about the records can end it sooner. */
  async train({ mechanism, start, rows, secrets, rateAt, progress }: PrivateRun): Promise<Feeds> {
    const { steps, sampleRate, clip, noise } = mechanism;
    const { update, optimiser } = this;
    const state = { ...start };
    for (const { name, dims } of update.state)
      state[name] ??= { type: 'float32', dims, data: new Float32Array(product(dims)) };
    // Dividing by the batch's real size would give that size away.
    const share = optimiser.gain / (sampleRate * rows.length);
    for (let step = 0; step < steps; step++) {
      const sums = await this.clipper.sum(state, secrets.sample(rows, sampleRate), clip);
      const feeds = { ...state };
      sums.forEach((data, at) => (feeds[update.sums[at]] = { type: 'float32', dims: [data.length], data }));
      feeds[update.words] = { type: 'int32', dims: [2, update.wordCount / 2], data: secrets.words(update.wordCount) };
      [noise * clip, share, ...optimiser.scalarsAt(step + 1, rateAt(step))].forEach((value, at) => {
        feeds[update.scalars[at]] = scalar(value);
      });
      const results = await this.updater.run(feeds);
      update.state.forEach(({ name }, at) => (state[name] = results[update.net.outputs[at]]));
      progress?.(step + 1);
    }
    return Object.fromEntries(Object.keys(start).map((name) => [name, state[name]]));
  }

  async release(): Promise<void> {
    await Promise.all([this.clipper.release(), this.updater.release()]);
  }
}

function updateOf({ predicting, parameters }: Architecture, optimiser: Optimiser): Update {
  const weights = parameters.filter(({ role }) => role === 'weight');
  const b = new Builder(predicting, []);
  const scalars = ['deviation', 'share', ...optimiser.scalars].map((name) => b.input(name, 'float32', []));
  const [deviation, share, ...own] = scalars;
  const sizes = weights.map(({ dims }) => product(dims));
  const wordCount = 2 * Math.ceil(sizes.reduce((sum, size) => sum + size, 0) / 2);
  const words = b.input('words', 'int32', [2, wordCount / 2]);
  const noise = b.mul(normalsFrom(b, words), deviation);

  const sums = sizes.map((size) => b.input('sum', 'float32', [size]));
  const state: Update['state'] = [];
  let first = 0;
  const outputs = weights.flatMap(({ name, dims }, at) => {
    const noisy = b.add(sums[at], b.op('Slice', [noise, [first], [(first += sizes[at])]]));
    const slots = Array.from({ length: optimiser.slots }, () => b.input(`${name}/state`, 'float32', dims));
    state.push(...[name, ...slots].map((input) => ({ name: input, dims })));
    return optimiser.update(b, name, b.reshape(b.mul(noisy, share), dims), slots, own);
  });
  return { net: b.build(outputs), sums, words, wordCount, scalars, state };
}
