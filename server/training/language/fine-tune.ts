import type { Net } from '../../graph/net/net';
import type { Recipe } from '../../protocol/recipe';
import { Random } from '../../stats/random';
import { rateAt } from '../optimiser';
import { AdamW } from './adamw';
import type { Sequence } from './slope';
import { Tuner } from './tuner';

export interface FineTuned {
  /** The original with other weights. */
  net: Net;
  /** The mean loss of a token in each batch, before the step on it. */
  losses: number[];
}

export interface TuningRecipe extends Omit<Recipe, 'optimizer' | 'momentum'> {
  /** For the order of the sequences. Default: 0. */
  seed?: number;
}

const USUAL_RECIPE = { learningRate: 1e-4, batchSize: 16, epochs: 1 };

/** Trains every weight of a causal language model, with AdamW, to predict each sequence's next tokens. */
export async function fineTune(
  net: Net,
  sequences: Sequence[],
  recipe: TuningRecipe,
  progress?: (fraction: number) => void,
): Promise<FineTuned> {
  const tuner = await Tuner.start(net);
  try {
    return await trainWith(tuner, sequences, recipe, progress);
  } finally {
    await tuner.release();
  }
}

export async function trainWith(
  tuner: Tuner,
  sequences: Sequence[],
  given: TuningRecipe,
  progress?: (fraction: number) => void,
): Promise<FineTuned> {
  const recipe = { ...USUAL_RECIPE, ...given };
  const usable = sequences.filter(({ length }) => length > 1);
  const steps = Math.ceil(usable.length / recipe.batchSize);
  const random = new Random(recipe.seed ?? 0);
  const losses: number[] = [];
  const optimiser = new AdamW(tuner.weights, recipe.weightDecay);
  for (let step = 0; step < recipe.epochs * steps; step++) {
    const first = (step % steps) * recipe.batchSize;
    if (first === 0) random.shuffle(usable);
    const { loss, gradient } = await tuner.slopeAt(usable.slice(first, first + recipe.batchSize), (done) =>
      progress?.((step + done) / (recipe.epochs * steps)),
    );
    losses.push(loss);
    optimiser.step(gradient, rateAt(recipe, step, steps));
  }
  return { net: tuner.net(), losses };
}
