import type { ImageShape } from '../../../data/image';
import { differentiate } from '../../../graph/gradient/differentiate';
import { Builder } from '../../../graph/net/builder';
import { traceNet } from '../../../graph/net/trace';
import { openNet } from '../../../graph/net/write';
import type { Runner } from '../../../runtime/runner';
import type { Feed, Feeds } from '../../../runtime/session';
import { product } from '../../../stats/summaries';
import { optimiserOf } from '../../../training/optimiser';
import { floats } from '../floats';
import { totalVariation } from '../pictures';
import type { Extractor } from './extractor';

/** Of matching the layer's output, of smoothness, and of staying near the average image. */
export type Weights = [number, number, number];

const FIRST_RATE = 0.05;
/** The gradient shrinks a thousandfold as the match improves, so Adam must forget its size quickly. */
const ADAM = optimiserOf({}, 0.95);

/** One batch of images on its way. */
export interface Search {
  readonly pixels: Float32Array;
  /** `done` is the share of the search that has gone by, which sets the step's length. */
  step(done: number): Promise<void>;
}

/**
 * Looks for images that give a layer's output (Mahendran and Vedaldi, 2015). One run of its graph is a whole step: the
 * loss, its gradient, Adam's update and the return to valid pixels.
 */
export class Inverter {
  private constructor(
    private readonly forward: Runner,
    private readonly stepper: Runner,
    private readonly start: Feed,
    private readonly names: { features: string; target: string; state: string[]; scalars: string[]; next: string[] },
  ) {}

  /** Each search starts from `average`, and so stays at the baseline where the layer tells nothing. */
  static async open(
    { net, batch }: Extractor,
    shape: ImageShape,
    weights: Weights,
    average: Float32Array,
  ): Promise<Inverter> {
    const [[{ name: pixels }], [features]] = [net.inputs, net.outputs];
    const dims = [batch, shape.channels, shape.height, shape.width];
    const start = floats(
      new Float32Array(product(dims)).map((_, at) => average[at % average.length]),
      dims,
    );
    const forward = await openNet(net, { optimise: 'basic' });
    const usual = (await forward.run({ [pixels]: start }))[features];

    const b = new Builder(net);
    const target = b.input('target', 'float32', undefined);
    const meanSquare = (values: string, axes: number[]): string => b.mean(b.mul(values, values), axes, false);
    // Measured against what sets this image's output apart, so that a large bias does not drown the first term.
    const distinctive = meanSquare(b.sub(target, b.floats(usual.data as Float32Array, usual.dims)), [1]);
    const terms = [
      b.div(meanSquare(b.sub(features, target), [1]), b.add(distinctive, 1e-12)),
      totalVariation(b, pixels, shape, 'squared'),
      meanSquare(b.sub(pixels, b.floats(average, dims.slice(1))), [1, 2, 3]),
    ];
    const loss = b.op(
      'Sum',
      terms.map((term, at) => b.mul(term, weights[at])),
    );

    const scored = b.build([loss]);
    const trace = await traceNet(scored, [{ [pixels]: start, [target]: usual }]);
    const { net: backward, gradients } = differentiate(scored, trace, { of: loss, wrt: [pixels] });

    const s = new Builder(backward);
    const state = [pixels, s.input('sum', 'float32', dims), s.input('squares', 'float32', dims)];
    const scalars = ADAM.scalars.map((name) => s.input(name, 'float32', []));
    // The loss is a mean over pixels, so a photograph's gradient would otherwise sink below Adam's floor.
    const gradient = s.mul(gradients[0], shape.channels * shape.height * shape.width);
    const [moved, ...moments] = ADAM.update(s, pixels, gradient, state.slice(1), scalars);
    const next = [s.op('Clip', [moved, 0, 1]), ...moments];
    const stepper = await openNet(s.build(next));
    return new Inverter(forward, stepper, start, { features, target, state, scalars, next });
  }

  /** The originals give the layer's output and are then forgotten: the search sees nothing else of them. */
  async search(originals: Float32Array): Promise<Search> {
    const { features, target, state, scalars, next } = this.names;
    const { start } = this;
    const feeds: Feeds = {
      [target]: (await this.forward.run({ [state[0]]: floats(originals, start.dims) }))[features],
    };
    state.forEach(
      (name, at) => (feeds[name] = at === 0 ? start : floats(new Float32Array(originals.length), start.dims)),
    );
    let steps = 0;
    return {
      get pixels() {
        return feeds[state[0]].data as Float32Array;
      },
      step: async (done) => {
        const values = ADAM.scalarsAt(++steps, (FIRST_RATE * (1 + Math.cos(Math.PI * done))) / 2);
        scalars.forEach((name, at) => (feeds[name] = floats(Float32Array.of(values[at]), [])));
        const found = await this.stepper.run(feeds);
        state.forEach((name, at) => (feeds[name] = found[next[at]]));
      },
    };
  }

  async release(): Promise<void> {
    await Promise.all([this.forward.release(), this.stepper.release()]);
  }
}
