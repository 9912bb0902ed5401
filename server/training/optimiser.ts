import { toAttributes } from '../graph/net/attributes';
import type { Builder } from '../graph/net/builder';
import type { Recipe } from '../protocol/recipe';

/** The part of a training step that turns a gradient into new weights. */
export interface Optimiser {
  /** Tensors of state for each weight. They start at zero. */
  slots: number;
  /** Scalar inputs of the step. */
  scalars: string[];
  /** `update` wants the gradient times this. */
  gain: number;
  /** Returns the new weights, then the new state. */
  update(b: Builder, weights: string, gradient: string, state: string[], scalars: string[]): string[];
  /** `step` counts from 1, and `rate` is what `rateAt` gives for it. */
  scalarsAt(step: number, rate: number): number[];
}

export const [BETA_1, BETA_2] = [0.9, 0.999];
const EPSILON = 1e-8;

/** The updates are PyTorch's. `memory` is Adam's second decay rate. */
export function optimiserOf(recipe: Recipe, memory = BETA_2): Optimiser {
  const { optimizer = 'adam', momentum = 0, weightDecay } = recipe;
  const decay = weightDecay ?? (optimizer === 'adamw' ? 0.01 : 0);
  const penalised = (b: Builder, weights: string, gradient: string, gain = 1): string =>
    decay > 0 && optimizer !== 'adamw' ? b.add(gradient, b.mul(weights, decay * gain)) : gradient;
  if (optimizer === 'sgd') {
    // At a steady rate the velocity can be kept in units of the step, which saves a pass over every weight.
    const isSteady = (recipe.schedule ?? 'constant') === 'constant' && !recipe.warmupSteps;
    const gain = isSteady ? rateAt(recipe, 0, 1) : 1;
    return {
      slots: momentum > 0 ? 1 : 0,
      scalars: isSteady ? [] : ['rate'],
      gain,
      update(b, weights, gradient, state, [rate]) {
        const g = penalised(b, weights, gradient, gain);
        const next = state.map((velocity) => decayedSum(b, velocity, momentum, g));
        return [b.sub(weights, isSteady ? (next[0] ?? g) : b.mul(next[0] ?? g, rate)), ...next];
      },
      scalarsAt: (_, rate) => (isSteady ? [] : [rate]),
    };
  }
  // The state holds plain decayed sums. Their weights and bias corrections go into two scalars, saving passes over it.
  return {
    slots: 2,
    gain: 1,
    scalars: ['rate', 'floor', 'shrink'],
    update(b, weights, gradient, [sum, squares], [rate, floor, shrink]) {
      const g = penalised(b, weights, gradient);
      const next = [b.add(b.mul(sum, BETA_1), g), b.add(b.mul(squares, memory), b.mul(g, g))];
      const move = b.mul(b.div(next[0], b.add(b.op('Sqrt', [next[1]]), floor)), rate);
      return [b.sub(optimizer === 'adamw' ? b.mul(weights, shrink) : weights, move), ...next];
    },
    scalarsAt(step, rate) {
      const [first, second] = [(1 - BETA_1) / (1 - BETA_1 ** step), Math.sqrt((1 - memory) / (1 - memory ** step))];
      return [(rate * first) / second, EPSILON / second, 1 - rate * decay];
    },
  };
}

/** decay × sum + term. Where the term is a matrix product, the product itself adds the rest. */
function decayedSum(b: Builder, sum: string, decay: number, term: string): string {
  const source = b.ops.findLast(({ outputs }) => outputs[0] === term);
  if (source?.type === 'Identity') return decayedSum(b, sum, decay, source.inputs[0]);
  if (source?.type !== 'Gemm' || source.inputs.length > 2) return b.add(b.mul(sum, decay), term);
  const outputs = [b.freshName('sum')];
  const attributes = [...source.attributes, ...toAttributes({ beta: { float: decay } })];
  b.ops.push({ ...source, inputs: [...source.inputs, sum], outputs, attributes });
  return outputs[0];
}

/** `step` counts from 0. With no `epochs` there is no end to fall towards, so only the step schedule applies. */
export function rateAt(recipe: Recipe, step: number, stepsAnEpoch: number): number {
  const { optimizer, schedule, epochs, warmupSteps = 0, stepEpochs = 30, stepFactor = 0.1 } = recipe;
  const rate = recipe.learningRate ?? (optimizer === 'sgd' ? 0.01 : 0.001);
  if (step < warmupSteps) return (rate * (step + 1)) / warmupSteps;
  if (schedule === 'step') return rate * stepFactor ** Math.floor(step / stepsAnEpoch / stepEpochs);
  const done = epochs ? (step - warmupSteps) / (epochs * stepsAnEpoch - warmupSteps) : 0;
  return rate * (schedule === 'linear' ? 1 - done : schedule === 'cosine' ? (1 + Math.cos(Math.PI * done)) / 2 : 1);
}
