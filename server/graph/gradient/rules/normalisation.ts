import { numberAttribute } from '../../net/attributes';
import type { Op } from '../../net/net';
import { axisOf, range, type Backward, type Rule, type Step } from '../backward';

export const NORMALISATION_RULES: Record<string, Rule> = {
  BatchNormalization(step) {
    const { b, op, x, g } = step;
    const [, scale, , mean, variance] = op.inputs;
    const rank = b.rank(x);
    const perChannel = (a: string): string => b.reshape(a, [null, ...range(2, rank).map(() => 1)]);
    const sum = (a: string): string => b.sumPerChannel(a, rank);
    const shift = sum(g);
    if (!numberAttribute(op, 'training_mode', 0)) {
      const inverse = inverseRoot(b, op, variance);
      const gain = b.mul(scale, inverse);
      const stretch = b.mul(sum(b.mul(g, b.sub(x, perChannel(mean)))), inverse);
      return [
        b.mul(g, perChannel(gain)),
        stretch,
        shift,
        b.neg(b.mul(shift, gain)),
        b.mul(b.mul(stretch, gain), b.mul(inverse, -0.5)),
      ];
    }
    // The batch's own statistics. All that can be is worked out for each channel, and not for each element.
    const count = b.div(b.op('CastLike', [b.op('Size', [x]), x]), Number(b.dims(x)[1]));
    const centred = b.sub(x, perChannel(b.div(sum(x), count)));
    const inverse = inverseRoot(b, op, b.div(sum(b.mul(centred, centred)), count));
    const stretch = b.mul(sum(b.mul(g, centred)), inverse);
    const explained = b.add(
      b.mul(centred, perChannel(b.div(b.mul(stretch, inverse), count))),
      perChannel(b.div(shift, count)),
    );
    return [b.mul(b.sub(g, explained), perChannel(b.mul(scale, inverse))), stretch, shift];
  },

  LayerNormalization: (step) => overLastAxes(step, true),
  RMSNormalization: (step) => overLastAxes(step, false),
  InstanceNormalization: (step) => overGroups(step, Number(step.b.dims(step.x)[1])),
  GroupNormalization: (step) => overGroups(step, numberAttribute(step.op, 'num_groups', 1)),

  LpNormalization({ b, op, x, y, g }) {
    const axes = [numberAttribute(op, 'axis', -1)];
    const isEuclidean = numberAttribute(op, 'p', 2) === 2;
    const norm = b.op('Max', [b.op(isEuclidean ? 'ReduceL2' : 'ReduceL1', [x, axes]), 1e-30]);
    return [b.div(b.sub(g, b.mul(isEuclidean ? y : b.op('Sign', [x]), b.sum(b.mul(g, y), axes))), norm)];
  },

  LRN({ b, op, x, y, g }) {
    const size = numberAttribute(op, 'size', 1);
    const [alpha, beta] = [numberAttribute(op, 'alpha', 1e-4), numberAttribute(op, 'beta', 0.75)];
    const [channels] = b.fixed(op, [b.dims(x)[1]]);
    const [below, above] = [Math.floor((size - 1) / 2), Math.ceil((size - 1) / 2)];
    const acrossChannels = (a: string, pads: number[]): string => {
      const columns = b.op('Reshape', [a, [0, 1, channels, -1]]);
      return b.reshapeLike(b.op('AveragePool', [columns], { kernel_shape: [size, 1], pads, count_include_pad: 1 }), x);
    };
    const base = b.add(b.mul(acrossChannels(b.mul(x, x), [below, 0, above, 0]), alpha), numberAttribute(op, 'bias', 1));
    const neighbours = acrossChannels(b.div(b.mul(g, y), base), [above, 0, below, 0]);
    return [b.sub(b.mul(g, b.op('Pow', [base, -beta])), b.mul(b.mul(x, neighbours), 2 * alpha * beta))];
  },
};

export function inverseRoot(b: Backward, op: Op, variance: string): string {
  return b.op('Reciprocal', [b.op('Sqrt', [b.add(variance, numberAttribute(op, 'epsilon', 1e-5))])]);
}

/** x standardised over some axes, and the gradient at x given the gradient `g` at that. */
function standardise(
  b: Backward,
  op: Op,
  x: string,
  g: string,
  axes: number[],
  centres: boolean,
): [standard: string, gradient: string] {
  const centred = (a: string): string => (centres ? b.sub(a, b.mean(a, axes)) : a);
  const deviation = centred(x);
  const inverse = inverseRoot(b, op, b.mean(b.mul(deviation, deviation), axes));
  const standard = b.mul(deviation, inverse);
  return [standard, b.mul(b.sub(centred(g), b.mul(standard, b.mean(b.mul(g, standard), axes))), inverse)];
}

function overLastAxes({ b, op, x, g }: Step, centres: boolean): (string | undefined)[] {
  const [, scale, bias] = op.inputs;
  const axes = range(axisOf(numberAttribute(op, 'axis', -1), b.rank(x)), b.rank(x));
  const [standard, gradient] = standardise(b, op, x, b.mul(g, scale), axes, centres);
  return [gradient, b.unbroadcast(b.mul(g, standard), b.dims(x), scale), bias && b.unbroadcast(g, b.dims(x), bias)];
}

function overGroups({ b, op, x, g }: Step, groups: number): string[] {
  const [, scale] = op.inputs;
  const rank = b.rank(x);
  if (b.dims(scale)[0] !== b.dims(x)[1]) b.refuse(op, 'with one scale for each group');
  const grouped = (a: string): string => b.op('Reshape', [a, [0, groups, -1]]);
  const scaled = b.mul(g, b.reshape(scale, [null, ...range(2, rank).map(() => 1)]));
  const [standard, gradient] = standardise(b, op, grouped(x), grouped(scaled), [2], true).map((a) =>
    b.reshapeLike(a, x),
  );
  return [gradient, b.sumPerChannel(b.mul(g, standard), rank), b.sumPerChannel(g, rank)];
}
