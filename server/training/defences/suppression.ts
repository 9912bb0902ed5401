import type { SuppressionPlan } from '../../protocol/protection';
import { count, percent } from '../../protocol/wording';
import { product } from '../../stats/summaries';
import type { Architecture } from '../architecture';
import { batchingOf, epochOf, withTrainer } from '../fit';
import { rateAt } from '../optimiser';
import type { Trainer } from '../trainer';
import type { Defence, Lesson, Trained } from './defence';
import { applyMask, sparsityAt, suppressLayer, type PrunedLayer } from './pruning';

const [USUAL_SPARSITY, USUAL_EPOCHS] = [0.9, 10];
/** A small data set needs more epochs to learn anything. */
const FEWEST_STEPS = 2000;
/** As in MindArmour, the first fifth of training is left alone. */
const WARM_UP = 0.2;
/** Pruned weights are put back to zero this often. MindArmour advises a round every 10 to 20 steps. */
const STEPS_A_ROUND = 16;
/** Sorting every weight takes longer than the steps between rounds, so a long run has no more rounds than this. */
const MOST_ROUNDS = 200;
/** No layer is pruned below this many weights, or this many for each unit on its narrower side. */
const [FEWEST_SURVIVORS, SURVIVORS_A_UNIT] = [50, 5];

export const suppression: Defence<SuppressionPlan> = {
  planOf({ sparsity = USUAL_SPARSITY, suppressionEpochs, recipe = {} }, records) {
    const enough = Math.max(USUAL_EPOCHS, Math.ceil(FEWEST_STEPS / batchingOf({ recipe }, records).steps));
    // Rounded, because the plan is public and should not give the number of records away.
    const usual = Math.min(10_000, recipe.epochs ?? Number(enough.toPrecision(1)));
    return { method: 'suppress', sparsity, epochs: suppressionEpochs ?? usual };
  },
  describe: ({ sparsity, epochs }) => ({
    summary: `Trained afresh for ${count(epochs)} epochs while up to ${percent(sparsity)} of each layer's weights were pruned, and the rest clipped and blurred.`,
  }),
  train: (plan, lesson) => withTrainer(lesson.blueprint, (trainer) => suppress(trainer, plan, lesson)),
};

async function suppress(trainer: Trainer, { sparsity, epochs }: SuppressionPlan, lesson: Lesson): Promise<Trained> {
  const { blueprint, random, progress } = lesson;
  const rows = lesson.rows.slice();
  const recipe = { ...blueprint.recipe, epochs };
  const { steps } = batchingOf(blueprint, rows.length);
  const total = epochs * steps;
  const layers = layersOf(blueprint.architecture);
  const weightsOf = (name: string): Float32Array => trainer.parameters[name].data as Float32Array;
  trainer.reset(random, blueprint.base);

  let [step, nextRound] = [0, WARM_UP * total];
  for (let epoch = 0; epoch < epochs; epoch++) {
    const batches = epochOf(blueprint, rows, random);
    while (batches.length > 0) {
      const some = batches.splice(0, STEPS_A_ROUND);
      await trainer.train(some.map((batch) => ({ rows: batch, rate: rateAt(recipe, step++, steps) })));
      const isRound = step >= nextRound || step === total;
      if (isRound) nextRound = step + Math.max(STEPS_A_ROUND, total / MOST_ROUNDS);
      const reached = step === total ? sparsity : sparsityAt(sparsity, (step / total - WARM_UP) / (1 - WARM_UP));
      for (const [name, layer] of layers) {
        if (isRound) suppressLayer(weightsOf(name), layer, reached, random);
        else applyMask(weightsOf(name), layer.mask);
      }
      progress(step / total);
    }
  }

  const masks = [...layers.values()].map(({ mask }) => mask);
  const all = masks.reduce((sum, { length }) => sum + length, 0);
  const pruned = masks.reduce((sum, mask) => sum + mask.reduce((ones, bit) => ones + bit, 0), 0);
  const value = `${count(pruned)} of ${count(all)} (${percent(pruned / (all || 1))})`;
  return { parameters: trainer.parameters, epochs, facts: [{ label: 'Weights pruned', value }] };
}

/** Matrices and kernels. Biases and normalisation are left alone. */
function layersOf({ parameters }: Architecture): Map<string, PrunedLayer> {
  return new Map(
    parameters
      .filter(({ dims, start }) => dims.length > 1 && !('fill' in start))
      .map(({ name, dims }) => {
        const floor = Math.max(FEWEST_SURVIVORS, SURVIVORS_A_UNIT * Math.min(dims[0], dims[1]));
        return [name, { mask: new Uint8Array(product(dims)), floor, clipsBelow: dims.length > 2 }];
      }),
  );
}
