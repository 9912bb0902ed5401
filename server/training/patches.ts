import { range, type Backward, type Rule } from '../graph/gradient/backward';
import { RULES } from '../graph/gradient/rules';
import { convolutionOf } from '../graph/gradient/rules/convolution';
import { offsetsIn, sumsOf, type Window } from '../graph/gradient/rules/window';
import { product } from '../stats/summaries';

/** For each record. Patches made in the forward pass stay in memory until the backward pass. */
const MOST_KEPT_VALUES = 1 << 16;

/**
 * A convolution's gradient for training. With the batch as the last axis, patches are copied in long runs, and the
 * weights' gradient is one matrix product. A small layer's forward pass becomes another, over the same patches.
 */
export const byBatchLastPatches: Rule = (step) => {
  const { b, op, x, y, g, wanted } = step;
  const conv = convolutionOf(b, op, x, y);
  const { small, kernel, group, inputs, outputs } = conv;
  if (group > 1 || inputs === null || !wanted[1]) return RULES.Conv(step);
  const [depth, size] = [inputs * product(kernel), outputs * product(small)];

  const start = b.ops.length;
  const patches = patchesOf(b, x, inputs, conv);
  if (inputs > 1 && depth * product(small) <= MOST_KEPT_VALUES) {
    const [, weights, bias] = op.inputs;
    const shift = bias ? [b.reshape(bias, [outputs, 1])] : [];
    const sums = b.op('Gemm', [b.reshape(weights, [outputs, depth]), patches, ...shift]);
    b.op('Reshape', [b.transpose(b.reshape(sums, [size, null]), [1, 0]), [-1, outputs, ...small]], {}, y);
    const forward = b.ops.splice(start);
    b.ops.splice(
      b.ops.findIndex((other) => other.outputs[0] === y),
      1,
      ...forward,
    );
  }
  const gradient = b.op('Gemm', [b.reshape(batchLast(b, g, size), [outputs, null]), patches], { transB: 1 });
  const others = RULES.Conv({ ...step, wanted: wanted.with(1, false) });
  return others.with(1, b.reshape(gradient, [outputs, inputs, ...kernel]));
};

function batchLast(b: Backward, a: string, size: number): string {
  return b.transpose(b.reshape(a, [null, size]), [1, 0]);
}

/** (channels × taps) × (positions × records). */
function patchesOf(b: Backward, x: string, channels: number, window: Window): string {
  const { large, small, kernel, strides, dilations, before, after } = window;
  const size = product(large);
  // One row of zeros after each channel stands for all its padding.
  const rows = b.op('Pad', [b.reshape(batchLast(b, x, channels * size), [channels, size, null]), [0, 0, 0, 0, 1, 0]]);
  const lengths = large.map((length, axis) => length + before[axis] + Math.max(after[axis], 0));
  const unpadded = sumsOf(
    lengths.map((length, axis) =>
      range(-before[axis], length - before[axis]).map((at) =>
        at >= 0 && at < large[axis] ? at * product(large.slice(axis + 1)) : Infinity,
      ),
    ),
  );
  const places = sumsOf([offsetsIn(lengths, kernel, dilations), offsetsIn(lengths, small, strides)]);
  const patches = b.op('Gather', [rows, places.map((at) => Math.min(unpadded[at], size))], { axis: 1 });
  return b.reshape(patches, [channels * product(kernel), null]);
}
