import type { Random } from '../stats/random';
import { mean } from '../stats/summaries';
import type { Blueprint } from './blueprint';
import { rowsOf } from './examples';
import { optimiserOf, rateAt } from './optimiser';
import { lossesOf, signalsOf, type Signals } from './signals';
import { Trainer } from './trainer';
import { viewOf } from './views';

const USUAL_BATCH = 64;
const MOST_EPOCHS = 200;
/** With no better loss for this many epochs, the goal is out of reach. */
const PATIENCE = 15;
/** A small table has so few batches that 200 epochs would hardly move the weights. */
const FEWEST_STEPS = 4000;
const MOST_CHECKED = 2000;
/** With Adam's usual long memory, steps shrink with the gradients, and a tiny loss takes hundreds of epochs to reach. */
const SHORT_MEMORY = 0.99;

export function trainerFor({ architecture, examples, loss, recipe }: Blueprint): Promise<Trainer> {
  return Trainer.start(
    architecture,
    examples,
    loss,
    optimiserOf(recipe, recipe.optimizer || recipe.epochs ? undefined : SHORT_MEMORY),
  );
}

/** Lends a trainer for one piece of work. */
export async function withTrainer<T>(blueprint: Blueprint, work: (trainer: Trainer) => Promise<T>): Promise<T> {
  const trainer = await trainerFor(blueprint);
  return work(trainer).finally(() => trainer.release());
}

/** Ordinary training of a new model on these rows, to the recipe's end or else to the goal. Returns the epochs taken. */
export async function fit(
  trainer: Trainer,
  blueprint: Blueprint,
  given: Uint32Array,
  random: Random,
  progress?: (done: number) => void,
): Promise<number> {
  const { recipe, goal } = blueprint;
  const rows = random.shuffle(given.slice());
  const checked = rows.slice(0, MOST_CHECKED);
  const { steps } = batchingOf(blueprint, rows.length);
  const most = recipe.epochs ?? Math.max(MOST_EPOCHS, FEWEST_STEPS / steps);
  trainer.reset(random, blueprint.base);

  let [epochs, nextCheck, best, bestAt] = [0, 1, Infinity, 0];
  while (epochs < most) {
    await trainer.train(
      epochOf(blueprint, rows, random).map((batch, step) => ({
        rows: batch,
        rate: rateAt(recipe, epochs * steps + step, steps),
      })),
    );
    progress?.(Math.min(1, (epochs + 1) / most));
    if (++epochs < nextCheck || recipe.epochs) continue;
    nextCheck = Math.ceil(1.08 * epochs);
    const loss = await meanLoss(trainer, blueprint, checked);
    if (loss < 0.99 * best) [best, bestAt] = [loss, epochs];
    if (!(loss > goal) || epochs - bestAt > Math.max(PATIENCE, bestAt / 2, FEWEST_STEPS / 10 / steps)) break;
  }
  return epochs;
}

export function batchingOf({ recipe }: Pick<Blueprint, 'recipe'>, records: number): { batch: number; steps: number } {
  const batch = Math.min(recipe.batchSize ?? USUAL_BATCH, records);
  // A last batch of a record or two would upset batch normalisation, so the remainder waits for another epoch.
  return { batch, steps: Math.floor(records / batch) };
}

/** One epoch's batches. It shuffles `rows` in place. */
export function epochOf(blueprint: Pick<Blueprint, 'recipe'>, rows: Uint32Array, random: Random): Uint32Array[] {
  const { batch, steps } = batchingOf(blueprint, rows.length);
  random.shuffle(rows);
  return Array.from({ length: steps }, (_, step) => rows.subarray(step * batch, (step + 1) * batch));
}

export async function signalsFor(
  trainer: Trainer,
  blueprint: Blueprint,
  rows: Uint32Array,
  view = 0,
): Promise<Signals> {
  const { data, dims } = rowsOf(blueprint.examples.answers, rows);
  const scores = await trainer.predict(rows, viewOf(view, blueprint.image));
  return signalsOf(scores, data as Float32Array, dims[1], blueprint.loss === 'squared-error');
}

export async function meanLoss(trainer: Trainer, blueprint: Blueprint, rows: Uint32Array): Promise<number> {
  return mean(lossesOf(await signalsFor(trainer, blueprint, rows), blueprint.loss === 'squared-error'));
}
