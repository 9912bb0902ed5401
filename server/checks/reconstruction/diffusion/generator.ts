import { openNet } from '../../../graph/net/write';
import type { Runner } from '../../../runtime/runner';
import type { Feeds } from '../../../runtime/session';
import type { Random } from '../../../stats/random';
import { product } from '../../../stats/summaries';
import { optimiserOf, rateAt } from '../../../training/optimiser';
import { initialValues } from '../../../training/parameters';
import { trainingStep, type TrainingStep } from '../../../training/step';
import { denoiserFeeds, denoiserOf, mixAt, type DenoiserShape, type Hint } from './denoiser';

/** A picture, from 0 to 1, with its class and that class's part of the code of a classifier trained on it. */
export interface Lesson extends Required<Hint> {
  picture: Float32Array;
}

export const SAMPLING_STEPS = 16;
export const BATCH = 128;
const LEARNING_RATE = 0.002;
/** How often a lesson hides the class, and how often the weights. One network thus serves all four conditions. */
const HIDDEN_SHARE = 0.3;
const OPTIMISER = optimiserOf({ optimizer: 'adamw' }, 0.99);
const SESSION = { threads: 1, optimise: 'basic', training: true } as const;

/** A denoising diffusion model, trained and sampled through ONNX graphs. */
export class Generator {
  /** Training steps taken. */
  done = 0;

  private constructor(
    private readonly shape: DenoiserShape,
    private readonly random: Random,
    private readonly graph: TrainingStep,
    private readonly stepper: Runner,
    private readonly predictor: Runner,
    private readonly state: Feeds,
  ) {}

  static async open(shape: DenoiserShape, random: Random): Promise<Generator> {
    const architecture = denoiserOf(shape);
    const examples = [2, 3].map((rows) =>
      denoiserFeeds(shape, new Float32Array(rows * shape.size), Array(rows).fill(0), Array(rows).fill({})),
    );
    const graph = await trainingStep(architecture, 'squared-error', shape.size, OPTIMISER, examples);
    const starts = random.fork('start');
    const state: Feeds = {};
    for (const { name, dims } of graph.state) {
      const start = architecture.parameters.find((parameter) => parameter.name === name)?.start;
      state[name] = { type: 'float32', dims, data: initialValues(dims, start ?? { fill: 0 }, starts) };
    }
    const [stepper, predictor] = [await openNet(graph.net, SESSION), await openNet(architecture.predicting, SESSION)];
    return new Generator(shape, random, graph, stepper, predictor, state);
  }

  /** Takes the next of `steps` steps. Its draws depend only on its number, so a resumed run ends as an unbroken one. */
  async learn(draw: (random: Random) => Lesson, steps: number): Promise<void> {
    const { shape, graph } = this;
    const random = this.random.fork(`step ${this.done}`);
    const [clean, noisy] = [new Float32Array(BATCH * shape.size), new Float32Array(BATCH * shape.size)];
    const times = Array.from({ length: BATCH }, () => Math.sqrt(random.next()));
    const hints = times.map((time, row): Hint => {
      const { picture, label, map } = draw(random);
      const [signal, noise] = mixAt(time);
      for (let at = 0, to = row * shape.size; at < shape.size; at++, to++) {
        clean[to] = 2 * picture[at] - 1;
        noisy[to] = signal * clean[to] + noise * random.normal();
      }
      return { ...(random.next() >= HIDDEN_SHARE && { label }), ...(random.next() >= HIDDEN_SHARE && { map }) };
    });
    const feeds: Feeds = {
      ...this.state,
      ...denoiserFeeds(shape, noisy, times, hints),
      [graph.answers]: { type: 'float32', dims: [BATCH, shape.size], data: clean },
      [graph.rows]: { type: 'int64', dims: [BATCH], data: BigInt64Array.from(times.keys(), BigInt) },
    };
    const warmupSteps = Math.ceil(steps / 50);
    const rate = rateAt({ learningRate: LEARNING_RATE, schedule: 'cosine', epochs: steps, warmupSteps }, this.done, 1);
    OPTIMISER.scalarsAt(++this.done, rate).forEach((value, at) => {
      feeds[graph.scalars[at]] = { type: 'float32', dims: [], data: Float32Array.of(value) };
    });
    const results = await this.stepper.run(feeds);
    for (const { name, next } of graph.state) this.state[name] = results[next];
  }

  /** One picture, from 0 to 1, for each hint: deterministic (DDIM) steps from noise, with classifier-free guidance. */
  async sample(hints: Hint[], guidance: number, random: Random): Promise<Float32Array> {
    const noisy = new Float32Array(hints.length * this.shape.size).map(() => random.normal());
    const isGuided = guidance > 0 && hints.some(({ label, map }) => label !== undefined || map);
    for (let left = SAMPLING_STEPS; left > 0; left--) {
      const time = left / SAMPLING_STEPS;
      const told = await this.denoise(noisy, time, hints);
      const untold = isGuided ? await this.denoise(noisy, time, Array(hints.length).fill({})) : told;
      const [[signal, noise], [nextSignal, nextNoise]] = [mixAt(time), mixAt((left - 1) / SAMPLING_STEPS)];
      for (let at = 0; at < noisy.length; at++) {
        const clean = Math.max(-1, Math.min(1, told[at] + guidance * (told[at] - untold[at])));
        noisy[at] = nextSignal * clean + (nextNoise * (noisy[at] - signal * clean)) / noise;
      }
    }
    return noisy.map((value) => (value + 1) / 2);
  }

  private async denoise(noisy: Float32Array, time: number, hints: Hint[]): Promise<Float32Array> {
    const feeds = denoiserFeeds(this.shape, noisy, Array(hints.length).fill(time), hints);
    return Object.values(await this.predictor.run({ ...this.state, ...feeds }))[0].data as Float32Array;
  }

  /** The length of a snapshot. */
  get length(): number {
    return this.graph.state.reduce((total, { dims }) => total + product(dims), 1);
  }

  /** The steps taken, then the weights and the optimiser's state. */
  snapshot(): Float32Array {
    const values = new Float32Array(this.length).fill(this.done, 0, 1);
    let at = 1;
    for (const { data } of Object.values(this.state)) {
      values.set(data as Float32Array, at);
      at += data.length;
    }
    return values;
  }

  restore(values: Float32Array): void {
    this.done = values[0];
    let at = 1;
    for (const feed of Object.values(this.state)) feed.data = values.slice(at, (at += feed.data.length));
  }

  async release(): Promise<void> {
    await Promise.all([this.stepper.release(), this.predictor.release()]);
  }
}
