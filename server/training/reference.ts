import type { ImageShape } from '../data/image';
import type { Recipe } from '../protocol/recipe';
import type { Feeds } from '../runtime/session';
import { indices, Random } from '../stats/random';
import { mean } from '../stats/summaries';
import type { Architecture } from './architecture';
import { rowsOf, type Examples } from './examples';
import { optimiserOf, rateAt } from './optimiser';
import { lossesOf, SIGNAL_WIDTH, signalsOf, type Signals } from './signals';
import type { Loss } from './step';
import { Trainer } from './trainer';
import { viewOf } from './views';

/** All that decides what the references turn out to be. It can be sent to another process. */
export interface Blueprint {
  architecture: Architecture;
  /** The members, then the non-members. */
  examples: Examples;
  members: number;
  loss: Loss;
  recipe: Recipe;
  /** The audited model's mean loss on its training data. */
  goal: number;
  /** What a regressor's answers were divided by, if they were. `goal` is in that unit too. */
  answerUnit?: number;
  /** The parameters to start from, for a fine-tuned model. */
  base: Feeds | undefined;
  views: number;
  image: ImageShape | undefined;
  seed: number;
}

export interface Reference {
  /** Every record in the first view, then in the next. */
  signals: Signals;
  epochs: number;
}

const USUAL_BATCH = 64;
const MOST_EPOCHS = 200;
/** With no better loss for this many epochs, the goal is out of reach. */
const PATIENCE = 15;
/** A small table has so few batches that 200 epochs would hardly move the weights. */
const FEWEST_STEPS = 4000;
const MOST_CHECKED = 2000;
/** With Adam's usual long memory, steps shrink with the gradients, and a tiny loss takes hundreds of epochs to reach. */
const SHORT_MEMORY = 0.99;

/** 1 for each record that a reference trains on. References 0 and 1 split every record between them, as do 2 and 3. */
export function halfOf(
  { examples, members, seed }: Pick<Blueprint, 'examples' | 'members' | 'seed'>,
  index: number,
): Uint8Array {
  const random = new Random(seed).fork(`pair ${index >> 1}`);
  const alternating = (length: number): Uint8Array => {
    const first = random.below(2);
    return random.shuffle(new Uint8Array(length).map((_, at) => (at + first) % 2));
  };
  // Each set is halved by itself, so that a few non-members are shared as evenly as many members.
  return Uint8Array.from(
    [...alternating(members), ...alternating(examples.records - members)],
    (side) => side ^ (index % 2),
  );
}

export function trainerFor({ architecture, examples, loss, recipe }: Blueprint): Promise<Trainer> {
  return Trainer.start(
    architecture,
    examples,
    loss,
    optimiserOf(recipe, recipe.optimizer || recipe.epochs ? undefined : SHORT_MEMORY),
  );
}

export async function trainReference(trainer: Trainer, blueprint: Blueprint, index: number): Promise<Reference> {
  const { examples, recipe, goal, views, image } = blueprint;
  const isRegression = blueprint.loss === 'squared-error';
  const signalsFor = async (rows: Uint32Array, view = 0): Promise<Signals> => {
    const { data, dims } = rowsOf(examples.answers, rows);
    return signalsOf(await trainer.predict(rows, viewOf(view, image)), data as Float32Array, dims[1], isRegression);
  };
  const random = new Random(blueprint.seed).fork(`reference ${index}`);
  const inside = halfOf(blueprint, index);
  const rows = random.shuffle(indices(examples.records).filter((row) => inside[row] === 1));
  const checked = rows.slice(0, MOST_CHECKED);
  const batch = Math.min(recipe.batchSize ?? USUAL_BATCH, rows.length);
  // A last batch of a record or two would upset batch normalisation, so the remainder waits for another epoch.
  const steps = Math.floor(rows.length / batch);
  trainer.reset(random, blueprint.base);

  let [epochs, nextCheck, best, bestAt] = [0, 1, Infinity, 0];
  while (epochs < (recipe.epochs ?? Math.max(MOST_EPOCHS, FEWEST_STEPS / steps))) {
    random.shuffle(rows);
    await trainer.train(
      Array.from({ length: steps }, (_, step) => ({
        rows: rows.subarray(step * batch, (step + 1) * batch),
        rate: rateAt(recipe, epochs * steps + step, steps),
      })),
    );
    if (++epochs < nextCheck || recipe.epochs) continue;
    nextCheck = Math.ceil(1.08 * epochs);
    const loss = mean(lossesOf(await signalsFor(checked), isRegression));
    if (loss < 0.99 * best) [best, bestAt] = [loss, epochs];
    if (!(loss > goal) || epochs - bestAt > Math.max(PATIENCE, bestAt / 2, FEWEST_STEPS / 10 / steps)) break;
  }

  const all = indices(examples.records);
  const parts = [];
  for (let view = 0; view < views; view++) parts.push(await signalsFor(all, view));
  const signals = new Float32Array(parts.length * parts[0].length);
  parts.forEach((part, view) => signals.set(part, view * part.length));
  const { answerUnit = 1 } = blueprint;
  for (let at = 0; at < signals.length; at += SIGNAL_WIDTH) signals[at] -= 2 * Math.log(answerUnit);
  return { signals, epochs };
}
