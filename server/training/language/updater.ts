import { Builder } from '../../graph/net/builder';
import type { Net } from '../../graph/net/net';
import { openNet } from '../../graph/net/write';
import type { Runner } from '../../runtime/runner';
import type { Feed, Feeds } from '../../runtime/session';
import type { Optimiser } from '../optimiser';

/** Few enough values to stay in the processor's cache through the optimiser's passes. */
const CHUNK = 2 ** 16;

/** Applies an optimiser in place, a chunk at a time, so that no second copy of the weights or its state is made. */
export class Updater {
  private steps = 0;

  private constructor(
    private readonly optimiser: Optimiser,
    private readonly graph: Net,
    private readonly runner: Runner,
    /** The weights, then the optimiser's state. */
    private readonly state: Float32Array[],
  ) {}

  static async start(model: Net, optimiser: Optimiser, weights: Float32Array): Promise<Updater> {
    const b = new Builder({ ...model, inputs: [], ops: [], constants: new Map() });
    const state = [weights, ...Array.from({ length: optimiser.slots }, () => new Float32Array(weights.length))];
    const [current, ...slots] = state.map((_, at) => b.input(`state${at}`, 'float32', [null]));
    const gradient = b.input('gradient', 'float32', [null]);
    const scalars = optimiser.scalars.map((name) => b.input(name, 'float32', []));
    const scaled = optimiser.gain === 1 ? gradient : b.mul(gradient, optimiser.gain);
    const graph = b.build(optimiser.update(b, current, scaled, slots, scalars));
    return new Updater(optimiser, graph, await openNet(graph, { threads: 1, training: true }), state);
  }

  async step(gradient: Float32Array, rate: number): Promise<void> {
    const feeds: Feeds = {};
    this.optimiser.scalarsAt(++this.steps, rate).forEach((value, at) => {
      feeds[this.optimiser.scalars[at]] = { type: 'float32', dims: [], data: Float32Array.of(value) };
    });
    for (let first = 0; first < gradient.length; first += CHUNK) {
      const chunkOf = (values: Float32Array): Feed => {
        const data = values.subarray(first, first + CHUNK);
        return { type: 'float32', dims: [data.length], data };
      };
      feeds.gradient = chunkOf(gradient);
      this.state.forEach((values, at) => (feeds[`state${at}`] = chunkOf(values)));
      const next = await this.runner.run(feeds);
      this.state.forEach((values, at) => values.set(next[this.graph.outputs[at]].data as Float32Array, first));
    }
  }

  release(): Promise<void> {
    return this.runner.release();
  }
}
