import { product } from '../../../stats/summaries';
import { listAttribute, textAttribute } from '../../net/attributes';
import type { Op } from '../../net/net';
import { range, type Backward } from '../backward';

/** How a kernel slides over a large tensor to give a small one. Each list has an entry for every spatial axis. */
export interface Window {
  large: number[];
  small: number[];
  kernel: number[];
  strides: number[];
  dilations: number[];
  before: number[];
  /** The padding that the last position needs. Negative where it stops short of the end. */
  after: number[];
}

export function windowOf(b: Backward, op: Op, largeName: string, smallName: string, kernel: number[]): Window {
  const [large, small] = [largeName, smallName].map((name) => b.fixed(op, b.dims(name).slice(2)));
  const [strides, dilations] = ['strides', 'dilations'].map((name) => listAttribute(op, name) ?? kernel.map(() => 1));
  const overhang = large.map(
    (length, axis) => (small[axis] - 1) * strides[axis] + (kernel[axis] - 1) * dilations[axis] + 1 - length,
  );
  const mode = textAttribute(op, 'auto_pad', 'NOTSET');
  const isAutomatic = mode.startsWith('SAME') || listAttribute(op, 'output_shape') !== undefined;
  const before = overhang.map((reach, axis) => {
    if (!isAutomatic) return mode === 'VALID' ? 0 : (listAttribute(op, 'pads')?.[axis] ?? 0);
    const total = Math.max(0, reach + (listAttribute(op, 'output_padding')?.[axis] ?? 0));
    return mode === 'SAME_UPPER' ? Math.floor(total / 2) : Math.ceil(total / 2);
  });
  return {
    large,
    small,
    kernel,
    strides,
    dilations,
    before,
    after: overhang.map((total, axis) => total - before[axis]),
  };
}

/** From the large tensor to the small one. */
export function convolve(b: Backward, x: string, weights: string, window: Window, group: number): string {
  const { strides, dilations, before, after } = window;
  // Padding cannot be negative, and dropping a whole stride or more would otherwise give one position too many.
  const isLong = after.some((pad, axis) => -pad >= strides[axis]);
  const input = isLong
    ? padSpace(
        b,
        x,
        before.map(() => 0),
        after.map((pad) => Math.min(pad, 0)),
      )
    : x;
  return b.op('Conv', [input, weights], {
    group,
    strides,
    dilations,
    pads: [...before, ...after.map((pad) => Math.max(pad, 0))],
  });
}

/** The adjoint of `convolve`: from the small tensor back to the large one. */
export function convolveBack(b: Backward, g: string, weights: string, window: Window, group: number): string {
  const { strides, dilations, before, after } = window;
  const pads = [...before, ...after.map((pad) => Math.max(pad, 0))];
  const short = after.map((pad) => Math.max(-pad, 0));
  const back = b.op('ConvTranspose', [g, weights], { group, strides, dilations, pads });
  return padSpace(
    b,
    back,
    short.map(() => 0),
    short,
  );
}

/** Negative amounts crop. */
export function padSpace(b: Backward, x: string, before: number[], after: number[], value = 0): string {
  return [...before, ...after].every((pad) => pad === 0)
    ? x
    : b.op('Pad', [x, [0, 0, ...before, 0, 0, ...after], value]);
}

/** Every combination of one entry from each list, added up, the last list changing fastest. */
export function sumsOf(lists: number[][]): number[] {
  return lists.reduce((sums, list) => sums.flatMap((sum) => list.map((entry) => sum + entry)), [0]);
}

/** The places, in a flattened tensor of these lengths, of a grid with these counts and steps. */
export function offsetsIn(lengths: number[], counts: number[], steps: number[]): number[] {
  return sumsOf(
    counts.map((count, axis) => range(0, count).map((at) => at * steps[axis] * product(lengths.slice(axis + 1)))),
  );
}

/** Convolving one channel by these lays each window out along the channels. */
export function oneHotKernels(b: Backward, kernel: number[]): string {
  const taps = product(kernel);
  return b.floats(
    new Float32Array(taps * taps).map((_, at) => Number(at % (taps + 1) === 0)),
    [taps, 1, ...kernel],
  );
}
