import { channelSwap, pictureOf, type ImageShape } from '../../data/image';
import type { Builder } from '../../graph/net/builder';
import type { Slot } from '../../models/binding';
import { storedValues, type Preparation } from '../../models/feeds';
import type { Picture } from '../../protocol/report';
import type { Specimen } from '../specimen';

/**
 * Moves pictures between two forms, any number of them end to end. "Pixels" run from 0 to 1, one channel after another,
 * whatever the data and the model use. "Fed" values are scaled and ordered as the model takes them.
 */
export class Canvas {
  /** Of the pixels, so always channels first. */
  readonly shape: ImageShape;
  /** Values a picture. */
  readonly size: number;
  /** For each fed value, what black and white become. */
  readonly box: { low: Float32Array; high: Float32Array };
  /** For each stored value, and for each fed one, its place among the pixels. */
  private readonly storedPlaces: Int32Array;
  private readonly fedPlaces: Int32Array;
  private readonly black: number;
  private readonly span: number;

  constructor(
    { shape, range: [black, white] }: NonNullable<Specimen['image']>,
    private readonly preparation: Preparation,
  ) {
    const { order, scale, shift } = preparation;
    this.shape = { ...shape, channelsFirst: true };
    this.size = shape.channels * shape.height * shape.width;
    [this.black, this.span] = [black, white - black || 1];
    const inOrder = new Int32Array(this.size).map((_, at) => at);
    const sources = order ?? inOrder;
    this.storedPlaces = shape.channelsFirst ? inOrder : channelSwap(this.shape);
    this.fedPlaces = sources.map((from) => this.storedPlaces[from]);
    const fed = (stored: number): Float32Array => Float32Array.from(sources, (at) => stored * scale[at] + shift[at]);
    this.box = { low: fed(black), high: fed(black + this.span) };
  }

  /** The pixels of these records. */
  read(slots: Slot[], rows: ArrayLike<number>): Float32Array {
    const stored = storedValues(slots, rows, this.preparation);
    const pixels = new Float32Array(stored.length);
    for (let start = 0; start < stored.length; start += this.size)
      for (let at = 0; at < this.size; at++)
        pixels[start + this.storedPlaces[at]] = (stored[start + at] - this.black) / this.span;
    return pixels;
  }

  toFed(pixels: ArrayLike<number>): Float32Array {
    const { low, high } = this.box;
    const fed = new Float32Array(pixels.length);
    for (let start = 0; start < fed.length; start += this.size)
      for (let at = 0; at < this.size; at++)
        fed[start + at] = low[at] + pixels[start + this.fedPlaces[at]] * (high[at] - low[at]);
    return fed;
  }

  toPixels(fed: ArrayLike<number>): Float32Array {
    const { low, high } = this.box;
    const pixels = new Float32Array(fed.length);
    for (let start = 0; start < fed.length; start += this.size)
      for (let at = 0; at < this.size; at++)
        pixels[start + this.fedPlaces[at]] = (fed[start + at] - low[at]) / (high[at] - low[at]);
    return pixels;
  }

  /** One picture out of many, without a copy. */
  at(pictures: Float32Array, index: number): Float32Array {
    return pictures.subarray(index * this.size, (index + 1) * this.size);
  }

  /** The thumbnail of one picture's pixels. */
  picture(pixels: ArrayLike<number>): Picture {
    return pictureOf(Float64Array.from(pixels), this.shape, [0, 1]);
  }

  /** `toFed` as operators: from pixels of any shape to [pictures, size]. */
  fedIn(b: Builder, pixels: string): string {
    const { low, high } = this.box;
    const ordered = this.reordered(b, b.reshape(pixels, [null, this.size]), this.fedPlaces);
    return b.add(b.mul(ordered, b.floats(high.map((value, at) => value - low[at]))), b.floats(low));
  }

  /** Fed values of any shape as [pictures, channels, height, width], still on the model's scale. */
  planesIn(b: Builder, fed: string): string {
    const { channels, height, width } = this.shape;
    const sources = new Int32Array(this.size);
    this.fedPlaces.forEach((place, at) => (sources[place] = at));
    return b.reshape(this.reordered(b, b.reshape(fed, [null, this.size]), sources), [null, channels, height, width]);
  }

  private reordered(b: Builder, rows: string, sources: Int32Array): string {
    return sources.every((from, at) => from === at) ? rows : b.op('Gather', [rows, [...sources]], { axis: 1 });
  }
}

/** Undefined unless the model's one input is a picture. */
export function canvasOf({ image, preparation, train }: Specimen): Canvas | undefined {
  return image && train.slots.length === 1 ? new Canvas(image, preparation) : undefined;
}

/**
 * For each of [pictures, channels, height, width], how much neighbouring pixels differ, down plus across, as a mean over
 * all its values.
 */
export function totalVariation(
  b: Builder,
  planes: string,
  { channels, height, width }: ImageShape,
  measure: 'absolute' | 'squared',
): string {
  const [down, across] = [height, width].map((length, at) => {
    const part = (start: number): string => b.op('Slice', [planes, [start], [start + length - 1], [2 + at]]);
    const steps = b.sub(part(1), part(0));
    return b.sum(measure === 'squared' ? b.mul(steps, steps) : b.op('Abs', [steps]), [1, 2, 3], false);
  });
  return b.div(b.add(down, across), channels * height * width);
}
