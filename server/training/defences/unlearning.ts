import type { UnlearningPlan } from '../../protocol/protection';
import type { Feeds } from '../../runtime/session';
import type { Random } from '../../stats/random';
import type { Blueprint } from '../blueprint';
import { batchingOf, epochOf, fit, meanLoss, withTrainer } from '../fit';
import { rateAt } from '../optimiser';
import type { Trainer } from '../trainer';
import type { Defence } from './defence';

type How = UnlearningPlan['how'];

/** Rows of the blueprint's examples. */
export interface Division {
  retained: Uint32Array;
  forgotten: Uint32Array;
}

const [FEWEST_REPAIR_EPOCHS, FEWEST_REPAIR_STEPS] = [2, 100];
const MOST_ASCENT_STEPS = 100;
/** Ascent ends once the forgotten records' loss has grown this many times, and is at least half a blind guess's. */
const LOSS_GROWTH = 4;
const MOST_CHECKED = 512;

const SUMMARIES: Record<How, string> = {
  'fine-tune': 'Trained further on the retained records alone, so that the forgotten ones fade.',
  ascent: 'Trained against the forgotten records, then repaired on the retained ones.',
  retrain: 'Trained afresh without the forgotten records.',
};
const EXACT = 'The forgotten records had no part in training. The retained ones are no safer than before.';

export const unlearning: Defence<UnlearningPlan> = {
  planOf: ({ unlearning: how = 'retrain' }) => ({ method: 'unlearn', how }),
  describe: ({ how }) => ({ summary: SUMMARIES[how], guarantee: how === 'retrain' ? EXACT : undefined }),
  train: ({ how }, { blueprint, rows, forgotten = new Uint32Array(), random, isReference, progress }) =>
    withTrainer(blueprint, async (trainer) => {
      // A reference must first learn what the audited model had learned. It has no records to forget, only the repair.
      const before = isReference && how !== 'retrain' ? await fit(trainer, blueprint, rows, random) : 0;
      if (before === 0) trainer.reset(random, blueprint.base);
      const epochs = await unlearn(trainer, blueprint, how, { retained: rows, forgotten }, random, progress);
      return { parameters: trainer.parameters, epochs: before + epochs, facts: [] };
    }),
};

/** Changes the model that the trainer holds. Returns the epochs over the retained records. */
export async function unlearn(
  trainer: Trainer,
  blueprint: Blueprint,
  how: How,
  { retained, forgotten }: Division,
  random: Random,
  progress?: (done: number) => void,
): Promise<number> {
  if (how === 'retrain') return fit(trainer, blueprint, retained, random, progress);
  if (how === 'ascent' && forgotten.length > 0) await ascend(trainer, blueprint, forgotten.slice(), random);
  // The optimiser's momentum belongs to what came before.
  trainer.reset(random, trainer.parameters);
  const rows = retained.slice();
  const { steps } = batchingOf(blueprint, rows.length);
  const epochs = Math.max(FEWEST_REPAIR_EPOCHS, Math.ceil(FEWEST_REPAIR_STEPS / steps));
  const recipe = { ...blueprint.recipe, schedule: 'linear', epochs, warmupSteps: 0 } as const;
  for (let epoch = 0; epoch < epochs; epoch++) {
    const batches = epochOf(blueprint, rows, random);
    await trainer.train(batches.map((batch, at) => ({ rows: batch, rate: rateAt(recipe, epoch * steps + at, steps) })));
    progress?.((epoch + 1) / epochs);
  }
  return epochs;
}

/** Each step is an ordinary one turned round, which works with any optimiser. */
async function ascend(trainer: Trainer, blueprint: Blueprint, rows: Uint32Array, random: Random): Promise<void> {
  const { architecture, examples, loss, recipe } = blueprint;
  const checked = random.shuffle(rows).slice(0, MOST_CHECKED);
  const guessing = loss === 'squared-error' ? 0 : Math.log(Math.max(2, examples.answers.dims[1]));
  const enough = Math.max(LOSS_GROWTH * (await meanLoss(trainer, blueprint, checked)), guessing / 2);
  const rate = rateAt({ ...recipe, warmupSteps: 0 }, 0, 1);
  trainer.reset(random, trainer.parameters);
  let batches: Uint32Array[] = [];
  for (let step = 0; step < MOST_ASCENT_STEPS; step++) {
    if (batches.length === 0) batches = epochOf(blueprint, rows, random);
    const before = trainer.parameters;
    await trainer.train(batches.splice(0, 1).map((batch) => ({ rows: batch, rate })));
    const after = trainer.parameters;
    const turned: Feeds = { ...before };
    for (const { name } of architecture.parameters.filter(({ role }) => role === 'weight')) {
      const [from, to] = [before[name].data, after[name].data] as Float32Array[];
      turned[name] = { ...before[name], data: from.map((value, at) => 2 * value - to[at]) };
    }
    trainer.set(turned);
    const reached = await meanLoss(trainer, blueprint, checked);
    if (!Number.isFinite(reached)) trainer.set(before);
    if (!(reached < enough)) return;
  }
}
