import { FLAT } from '../../../graph/gradient/rules';
import { Builder } from '../../../graph/net/builder';
import { downstreamOf, withOutputs, type Net, type Op } from '../../../graph/net/net';
import { withFreeBatch } from '../../../graph/net/rebatch';
import { traceNet, type Trace } from '../../../graph/net/trace';
import type { Slot } from '../../../models/binding';
import type { Feed } from '../../../runtime/session';
import { product } from '../../../stats/summaries';
import type { Canvas } from '../pictures';
import { valuesIn } from './layers';

/** The most values that a batch's tensors may hold together. */
const VALUES_A_BATCH = 2 ** 22;
/** What passing over a value costs, in multiplications. */
const COST_OF_A_VALUE = 20;

/** The model as far as one layer, for a fixed number of images. */
export interface Extractor {
  /** From [batch, channels, height, width] pixels to [batch, values]. */
  net: Net;
  batch: number;
}

/** A model whose input is an image, after one run that shows its tensors' shapes. */
export class TracedModel {
  private constructor(
    private readonly net: Net,
    private readonly slot: Slot,
    private readonly canvas: Canvas,
    private readonly sample: Feed,
    readonly trace: Trace,
    /** The images in that run: as many as the model is sure to take. */
    readonly batch: number,
  ) {}

  static async of(model: Net, slot: Slot, canvas: Canvas, pixels: Float32Array): Promise<TracedModel> {
    // A model that takes bytes begins by casting them, and so takes fractions as well.
    const net: Net = { ...model, inputs: model.inputs.map((input) => ({ ...input, type: 'float32' })) };
    const batch = typeof slot.batch === 'number' ? slot.batch : 1;
    const data = canvas.toFed(new Float32Array(batch * canvas.size).map((_, at) => pixels[at % canvas.size]));
    const sample: Feed = { type: 'float32', dims: dimsFor(slot, batch), data };
    return new TracedModel(net, slot, canvas, sample, await traceNet(net, [{ [slot.input.name]: sample }]), batch);
  }

  /** Whether a gradient reaches the image from the layer. Where none does, a failed search would prove nothing. */
  varies(layer: string): boolean {
    const { net, slot, trace } = this;
    const carries = ({ type, outputs }: Op): boolean =>
      !FLAT.has(type) && outputs.some((name) => trace.get(name)?.isFloat);
    return downstreamOf(net, [slot.input.name], carries).has(layer);
  }

  /** Roughly the multiplications that one image takes to reach the layer. */
  costOf(layer: string): number {
    const lengths = (name: string): number[] => this.trace.get(name)?.dims.map(Number) ?? [];
    let cost = COST_OF_A_VALUE * (this.valuesUpTo(layer) + this.canvas.size);
    for (const { type, inputs, outputs } of withOutputs(this.net, [layer]).ops) {
      const values = valuesIn(this.trace, outputs[0], this.batch);
      if (type.startsWith('Conv')) cost += values * product(lengths(inputs[1]).slice(1));
      if (type === 'Gemm' || type === 'MatMul') cost += values * (lengths(inputs[0]).at(-1) ?? 1);
    }
    return cost;
  }

  async extractor(layer: string, images: number): Promise<Extractor> {
    const { slot, canvas } = this;
    const cut = { ...withOutputs(this.net, [layer]), inputs: this.net.inputs };
    const most = Math.max(1, Math.floor(VALUES_A_BATCH / this.valuesUpTo(layer)));
    const wanted = Math.ceil(images / Math.ceil(images / most));
    const mayChange = wanted !== this.batch && slot.batch !== 'none';
    const free = mayChange ? await withFreeBatch(cut, { [slot.input.name]: this.sample }) : undefined;
    const [net, batch] = free ? [free, wanted] : [cut, this.batch];

    const b = new Builder(net, []);
    b.inputs.length = 0;
    const { channels, height, width } = canvas.shape;
    const pixels = b.input('pixels', 'float32', [batch, channels, height, width]);
    b.op('Reshape', [canvas.fedIn(b, pixels), dimsFor(slot, batch)], {}, slot.input.name);
    b.ops.push(...net.ops);
    return { net: b.build([b.reshape(layer, [batch, null])]), batch };
  }

  private valuesUpTo(layer: string): number {
    const { ops } = withOutputs(this.net, [layer]);
    return ops.reduce((total, { outputs }) => total + valuesIn(this.trace, outputs[0], this.batch), 0);
  }
}

function dimsFor({ dims, batch }: Slot, images: number): number[] {
  return batch === 'none' ? dims : [images, ...dims];
}
