import { product } from '../../../stats/summaries';
import { numberAttribute } from '../../net/attributes';
import type { Op } from '../../net/net';
import { range, swapping, type Backward, type Rule } from '../backward';
import { convolve, convolveBack, offsetsIn, oneHotKernels, padSpace, sumsOf, windowOf, type Window } from './window';

export interface Convolution extends Window {
  group: number;
  /** Channels of the small tensor. */
  outputs: number;
  /** Channels of the large tensor, in each group. Free only in a weight gradient, where the batch stands in for them. */
  inputs: number | null;
}

const FEW_CHANNELS = 32;

export const CONVOLUTION_RULES: Record<string, Rule> = {
  Conv({ b, op, x, y, g, wanted }) {
    const conv = convolutionOf(b, op, x, y);
    return [
      inputGradient(b, g, op.inputs[1], conv),
      wanted[1] ? weightGradient(b, x, g, b.dims(x)[0], conv) : undefined,
      b.sumPerChannel(g, b.rank(y)),
    ];
  },

  /** A convolution with the roles of input and output exchanged. */
  ConvTranspose({ b, op, x, y, g, wanted }) {
    const conv = convolutionOf(b, op, y, x);
    return [
      convolve(b, g, op.inputs[1], conv, conv.group),
      wanted[1] ? weightGradient(b, g, x, b.dims(x)[0], conv) : undefined,
      b.sumPerChannel(g, b.rank(y)),
    ];
  },
};

export function convolutionOf(b: Backward, op: Op, large: string, small: string): Convolution {
  const dims = b.dims(op.inputs[1]);
  const [outputs, ...kernel] = b.fixed(op, dims.toSpliced(1, 1));
  return { ...windowOf(b, op, large, small, kernel), group: numberAttribute(op, 'group', 1), outputs, inputs: dims[1] };
}

/**
 * With no stride it is again a convolution, by the mirrored kernel, which the runtime does much faster. It copies patches
 * of the gradient, though, so a small layer that adds channels is better served by the transposed convolution.
 */
function inputGradient(b: Backward, g: string, w: string, conv: Convolution): string {
  const { kernel, strides, dilations, before, after, group, outputs } = conv;
  const pads = [before, after].flatMap((side) => side.map((pad, axis) => (kernel[axis] - 1) * dilations[axis] - pad));
  const widens = conv.inputs !== null && conv.inputs * group < Math.min(outputs, FEW_CHANNELS) && !b.portable;
  if (widens || strides.some((stride) => stride > 1) || pads.some((pad) => pad < 0))
    return convolveBack(b, g, w, conv, group);
  const taps = product(kernel);
  const exchanged = b.transpose(b.reshape(w, [group, outputs / group, null, taps]), [0, 2, 1, 3]);
  const mirrored = b.op('Gather', [exchanged, range(0, taps).reverse()], { axis: 3 });
  return b.op('Conv', [g, b.reshape(mirrored, [null, outputs / group, ...kernel])], { group, dilations, pads });
}

function weightGradient(b: Backward, large: string, small: string, batch: number | null, conv: Convolution): string {
  const { before, after, group, inputs } = conv;
  const padded = padSpace(b, large, before, after);
  const lengths = conv.large.map((length, axis) => length + before[axis] + after[axis]);
  if (group === 1 && inputs !== null && !b.portable) return byPatches(b, padded, lengths, small, inputs, conv);
  // A convolution of the input by the gradient, with the batch in the place of the channels.
  const order = swapping(lengths.length + 2, 0, 1);
  const grouped = b.transpose(b.reshape(padded, [batch, group, inputs, product(lengths)]), [2, 1, 0, 3]);
  const operands = [b.reshape(grouped, [inputs, batch && batch * group, ...lengths]), b.transpose(small, order)];
  return b.transpose(b.op('Conv', operands, { group, strides: conv.dilations, dilations: conv.strides }), order);
}

/** Lays out every patch as a row, so that the gradient is one large matrix product. */
function byPatches(
  b: Backward,
  padded: string,
  lengths: number[],
  g: string,
  inputs: number,
  conv: Convolution,
): string {
  const { small, kernel, strides, dilations, outputs } = conv;
  const channelsLast = (a: string, channels: number, positions: number): string =>
    b.transpose(b.reshape(a, [null, channels, positions]), [0, 2, 1]);
  const taps = product(kernel);
  if (inputs === 1) {
    // Gathering single numbers is slow; one-hot kernels copy them much faster.
    const columns = b.reshape(b.op('Conv', [padded, oneHotKernels(b, kernel)], { strides, dilations }), [
      null,
      taps,
      product(small),
    ]);
    const sums = b.op('MatMul', [b.reshape(g, [null, outputs, product(small)]), b.transpose(columns, [0, 2, 1])]);
    return b.reshape(b.sum(sums, [0], false), [outputs, 1, ...kernel]);
  }
  const places = sumsOf([offsetsIn(lengths, small, strides), offsetsIn(lengths, kernel, dilations)]);
  const patches = b.op('Gather', [channelsLast(padded, inputs, product(lengths)), places], { axis: 1 });
  const rows = b.reshape(channelsLast(g, outputs, product(small)), [null, outputs]);
  const sums = b.op('Gemm', [rows, b.reshape(patches, [null, taps * inputs])], { transA: 1 });
  return b.reshape(b.transpose(b.reshape(sums, [outputs, taps, inputs]), [0, 2, 1]), [outputs, inputs, ...kernel]);
}
