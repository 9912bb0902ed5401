import { openNet } from '../graph/net/write';
import type { Runner } from '../runtime/runner';
import type { Feeds } from '../runtime/session';
import type { Random } from '../stats/random';
import { product } from '../stats/summaries';
import type { Architecture } from './architecture';
import { batchOf, type Examples } from './examples';
import type { Optimiser } from './optimiser';
import { initialValues } from './parameters';
import { trainingStep, type Loss, type TrainingStep } from './step';
import { inStep, unrolled } from './unroll';

const PREDICTION_BATCH = 128;
const MOST_UNROLLED_STEPS = 32;
/** A longer graph takes more time to load than it saves. */
const MOST_UNROLLED_OPS = 1000;
const SESSION = { threads: 1, optimise: 'basic', training: true } as const;

/** Trains one model after another of one architecture, on one thread. */
export class Trainer {
  private state: Feeds = {};
  private steps = 0;
  private readonly steppers = new Map<number, Runner>();

  private constructor(
    private readonly architecture: Architecture,
    private readonly examples: Examples,
    private readonly optimiser: Optimiser,
    private readonly graph: TrainingStep,
    private readonly predictor: Runner,
  ) {}

  static async start(
    architecture: Architecture,
    examples: Examples,
    loss: Loss,
    optimiser: Optimiser,
  ): Promise<Trainer> {
    const samples = [
      [0, 1],
      [0, 1, 0],
    ].map((rows) => batchOf(examples.inputs, rows));
    const graph = await trainingStep(architecture, loss, examples.answers.dims[1], optimiser, samples);
    return new Trainer(architecture, examples, optimiser, graph, await openNet(architecture.predicting, SESSION));
  }

  /** Begins a new model, from `base` where that has a parameter's values and otherwise at random. */
  reset(random: Random, base: Feeds = {}): void {
    this.steps = 0;
    this.state = {};
    for (const { name, dims } of this.graph.state) {
      const start = this.architecture.parameters.find((parameter) => parameter.name === name)?.start;
      this.state[name] = base[name] ?? {
        type: 'float32',
        dims,
        data: start ? initialValues(dims, start, random) : new Float32Array(product(dims)),
      };
    }
  }

  /** Takes one step on each batch of rows, with that step's learning rate. */
  async train(batches: { rows: ArrayLike<number>; rate: number }[]): Promise<void> {
    const { answers, scalars, state } = this.graph;
    for (let first = 0; first < batches.length;) {
      const length = Math.min(batches.length - first, this.stride);
      const feeds = { ...this.examples.inputs, [answers]: this.examples.answers, ...this.state };
      batches.slice(first, (first += length)).forEach(({ rows, rate }, step) => {
        const data = new BigInt64Array(rows.length).map((_, at) => BigInt(rows[at]));
        feeds[inStep(this.graph.rows, step)] = { type: 'int64', dims: [rows.length], data };
        this.optimiser.scalarsAt(++this.steps, rate).forEach((value, at) => {
          feeds[inStep(scalars[at], step)] = { type: 'float32', dims: [], data: Float32Array.of(value) };
        });
      });
      const results = await (await this.stepperOf(length)).run(feeds);
      for (const { name, next } of state) this.state[name] = results[inStep(next, length - 1)];
    }
  }

  private get stride(): number {
    const { ops } = this.graph.net;
    const hasBranches = ops.some(({ attributes }) => attributes.some(({ g }) => g));
    return hasBranches ? 1 : Math.min(MOST_UNROLLED_STEPS, Math.ceil(MOST_UNROLLED_OPS / ops.length));
  }

  private async stepperOf(steps: number): Promise<Runner> {
    const runner = this.steppers.get(steps) ?? (await openNet(unrolled(this.graph, steps), SESSION));
    this.steppers.set(steps, runner);
    return runner;
  }

  /** Raw scores, records × width. `change` alters each batch first. */
  async predict(rows: Uint32Array, change = (feeds: Feeds): Feeds => feeds): Promise<Float32Array> {
    const width = this.examples.answers.dims[1];
    const scores = new Float32Array(rows.length * width);
    for (let first = 0; first < rows.length; first += PREDICTION_BATCH) {
      const batch = change(batchOf(this.examples.inputs, rows.subarray(first, first + PREDICTION_BATCH)));
      const [output] = Object.values(await this.predictor.run({ ...this.state, ...batch }));
      scores.set(output.data as Float32Array, first * width);
    }
    return scores;
  }

  get parameters(): Feeds {
    return Object.fromEntries(this.architecture.parameters.map(({ name }) => [name, this.state[name]]));
  }

  /** Changes parameters in the midst of training, and keeps the optimiser's state. */
  set(parameters: Feeds): void {
    Object.assign(this.state, parameters);
  }

  async release(): Promise<void> {
    await Promise.all([...this.steppers.values(), this.predictor].map((runner) => runner.release()));
  }
}
