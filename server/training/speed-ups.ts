import { range, type Rule } from '../graph/gradient/backward';
import { RULES } from '../graph/gradient/rules';
import { inverseRoot } from '../graph/gradient/rules/normalisation';
import { listAttribute, numberAttribute } from '../graph/net/attributes';
import { Builder } from '../graph/net/builder';
import { inputsOf, type Net } from '../graph/net/net';
import { byBatchLastPatches } from './patches';

/** ReLU and max-pooling commute, and after pooling there is a quarter as much to do. */
export function withPoolingFirst(net: Net): Net {
  const reads = [...net.outputs, ...net.ops.flatMap(inputsOf)];
  const isReadOnce = (name: string): boolean => reads.indexOf(name) === reads.lastIndexOf(name);
  const relus = new Map(
    net.ops.filter(({ type, outputs }) => type === 'Relu' && isReadOnce(outputs[0])).map((op) => [op.outputs[0], op]),
  );
  const b = new Builder(net, []);
  for (const op of net.ops) {
    const relu = op.type === 'MaxPool' && op.outputs.length === 1 ? relus.get(op.inputs[0]) : undefined;
    const pooled = relu ? [b.freshName('pooled')] : op.outputs;
    b.ops.push({ ...op, inputs: relu?.inputs ?? op.inputs, outputs: pooled });
    if (relu) b.op('Relu', pooled, {}, op.outputs[0]);
  }
  return b.build(net.outputs);
}

/** Counting the ties is a product whose cost grows with the width. */
const WIDEST_POOL = 128;

export const TRAINING_RULES: Record<string, Rule> = {
  /**
   * The runtime's search for the maxima's places is slow, so windows that tile the picture are compared with their
   * maxima instead. Equal maxima then share the gradient; they come from equal patches, so the weights get the same.
   */
  MaxPool(step) {
    const { b, op, x, y, g } = step;
    const kernel = listAttribute(op, 'kernel_shape') ?? [];
    const columns = Number(b.dims(y)[3]);
    const tiles =
      kernel.length === 2 &&
      columns <= WIDEST_POOL &&
      String(listAttribute(op, 'strides')) === String(kernel) &&
      kernel.every((length, axis) => b.dims(x)[axis + 2] === length * Number(b.dims(y)[axis + 2])) &&
      !listAttribute(op, 'pads')?.some(Boolean) &&
      !listAttribute(op, 'dilations')?.some((dilation) => dilation > 1);
    if (!tiles) return RULES.MaxPool(step);
    const enlarged = (a: string): string =>
      b.op('Resize', [a, '', b.floats([1, 1, ...kernel])], {
        mode: 'nearest',
        coordinate_transformation_mode: 'asymmetric',
        nearest_mode: 'floor',
      });
    const wins = b.where('Equal', x, enlarged(y));
    const cells = kernel[0] * columns * kernel[1];
    const windows = new Float32Array(cells * columns).map((_, at) =>
      Number(Math.floor(at / columns / kernel[1]) % columns === at % columns),
    );
    const winners = b.op('MatMul', [b.reshape(wins, [null, cells]), b.floats(windows, [cells, columns])]);
    return [b.mul(wins, enlarged(b.div(g, b.reshapeLike(winners, y))))];
  },

  Conv: byBatchLastPatches,

  /** Takes the batch's statistics from the forward pass, and writes the gradient as g·gain + x·slope + offset. */
  BatchNormalization(step) {
    const { b, op, x, g } = step;
    if (!numberAttribute(op, 'training_mode', 0)) return RULES.BatchNormalization(step);
    const [rank, channels] = [b.rank(x), Number(b.dims(x)[1])];
    const [, mean, variance] = op.outputs;
    const count = b.div(b.op('CastLike', [b.op('Size', [x]), x]), channels);
    const inverse = inverseRoot(b, op, variance);
    const gain = b.mul(op.inputs[1], inverse);
    const shift = b.sumPerChannel(g, rank);
    const stretch = b.mul(b.sub(b.sumPerChannel(b.mul(g, x), rank), b.mul(mean, shift)), inverse);
    const share = b.neg(b.div(gain, count));
    const epsilon = { float: numberAttribute(op, 'epsilon', 1e-5) };
    const explained = b.op('BatchNormalization', [x, b.mul(stretch, share), b.mul(shift, share), mean, variance], {
      epsilon,
    });
    return [b.add(b.mul(g, b.reshape(gain, [null, ...range(2, rank).map(() => 1)])), explained), stretch, shift];
  },
};
