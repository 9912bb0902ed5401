import { differentiate } from '../../../graph/gradient/differentiate';
import { Builder } from '../../../graph/net/builder';
import type { Net } from '../../../graph/net/net';
import { traceNet } from '../../../graph/net/trace';
import { openNet } from '../../../graph/net/write';
import type { Runner } from '../../../runtime/runner';
import type { Feeds } from '../../../runtime/session';
import { batchOf } from '../../../training/examples';
import type { Canvas } from '../pictures';
import { rowOf, type Shrinker } from './shrink';

/** What all the encoders of one experiment share, so that their codes can be compared. */
export interface Encoding {
  /** A few fixed pictures, as the model is fed them. They decide which neurons count as active. */
  probes: Feeds;
  classes: number;
  canvas: Canvas;
  shrinker: Shrinker;
}

/**
 * Turns weights into one small picture a class: the first layer's weights, each times the weights along every active
 * path to that class's score, summed. That sum is the score's gradient at the probes, so it needs no rule for each kind
 * of layer, and it cannot depend on the order of the neurons.
 */
export class WeightEncoder {
  private constructor(
    private readonly runner: Runner,
    private readonly feeds: Feeds,
    private readonly shrinker: Shrinker,
  ) {}

  /** `net` gives raw scores. Where its weights are inputs, `weights` is an example of them. */
  static async open(
    net: Net,
    { probes, classes, canvas, shrinker }: Encoding,
    weights: Feeds = {},
  ): Promise<WeightEncoder> {
    const [[input, { dims }]] = Object.entries(probes);
    const [scores] = net.outputs;
    const rows = Array.from({ length: classes * dims[0] }, (_, at) => at % dims[0]);
    const trace = await traceNet(
      net,
      [
        [0, 0],
        [0, 0, 0],
      ].map((few) => ({ ...batchOf(probes, few), ...weights })),
    );
    const width = Number(trace.get(scores)?.dims[1]);
    const backward = differentiate(net, trace, { of: scores, wrt: [input], seeded: true });
    const b = new Builder(backward.net);
    const maps = b.mean(b.reshape(canvas.planesIn(b, backward.gradients[0]), [classes, dims[0], canvas.size]), [1]);
    // A softmax ignores what all scores share, so training never touches that part of the weights.
    const contrasts = new Float32Array(rows.length * width).map((_, at) => {
      const label = Math.floor(at / width / dims[0]);
      return width === 1 ? 2 * label - 1 : Number(at % width === label) - 1 / width;
    });
    const feeds: Feeds = {
      ...batchOf(probes, rows),
      [String(backward.seed)]: { type: 'float32', dims: [rows.length, width], data: contrasts },
    };
    return new WeightEncoder(await openNet(b.build([maps]), { threads: 1, optimise: 'basic' }), feeds, shrinker);
  }

  /** Classes × small pictures, each with a mean square of 1 unless it is blank. */
  async encode(weights: Feeds = {}): Promise<Float32Array> {
    const [{ data }] = Object.values(await this.runner.run({ ...this.feeds, ...weights }));
    const { size } = this.shrinker;
    const code = this.shrinker.shrink(data as Float32Array);
    for (let label = 0; label < code.length / size; label++) {
      const map = rowOf(code, label, size);
      const scale = Math.sqrt(map.reduce((total, value) => total + value * value, 0) / size) || 1;
      map.set(map.map((value) => value / scale));
    }
    return code;
  }

  release(): Promise<void> {
    return this.runner.release();
  }
}
