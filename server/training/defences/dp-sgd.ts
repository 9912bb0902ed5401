import { InputError } from '../../protocol/errors';
import type { Fact } from '../../protocol/protection';
import type { PrivatePlan } from '../../protocol/settings/private-training';
import { count, plural } from '../../protocol/wording';
import type { Feeds } from '../../runtime/session';
import { epsilonSpent, noiseForEpsilon, type Accounting } from '../../stats/accountant';
import type { Blueprint } from '../blueprint';
import { optimiserOf, rateAt } from '../optimiser';
import { initialValues } from '../parameters';
import { withGroupNormalisation } from '../private/group-norm';
import { leftoversOf } from '../private/leftovers';
import { PrivateTrainer, type Mechanism } from '../private/private-trainer';
import { Secrets } from '../private/secrets';
import type { Defence, Lesson, Trained } from './defence';

/** At epsilon 8, training longer or faster gains a few points of accuracy, and leaks enough for an audit to see. */
const USUAL = { epsilon: 8, delta: 1e-5, clip: 1, epochs: 10, batch: 256, learningRate: 0.004 };
/** A small table has so few batches that the usual epochs would hardly move the weights. */
const FEWEST_USUAL_STEPS = 60;
/** Large batches drown the noise, so a large data set gets larger ones. */
const MOST_USUAL_BATCHES = 64;
const MOST_LEFTOVERS_NAMED = 6;

/** No choice here looks at the records, or at the audited model's loss on them: only at how many there are. */
export const dpSgd: Defence<PrivatePlan> = {
  planOf(settings, records, file) {
    const batches = Math.ceil(records / (settings.privateBatch ?? USUAL.batch));
    const safeDelta = Math.min(USUAL.delta, Number(`1e-${Math.ceil(Math.log10(10 * records))}`));
    const plan: PrivatePlan = {
      method: 'dp-sgd',
      epsilon: settings.epsilon ?? USUAL.epsilon,
      delta: settings.delta ?? safeDelta,
      clip: settings.clipNorm ?? USUAL.clip,
      epochs: settings.privateEpochs ?? Math.max(USUAL.epochs, Math.ceil(FEWEST_USUAL_STEPS / batches)),
      batchesAnEpoch: settings.privateBatch ? batches : Math.min(batches, MOST_USUAL_BATCHES),
      learningRate: settings.privateRate ?? USUAL.learningRate,
    };
    if (plan.delta * records >= 1) {
      const problem = `With ${plural(records, 'record')}, a delta of ${plan.delta} would allow publishing some of them whole.`;
      throw new InputError(file, problem, `Set "delta" to ${safeDelta} or less.`);
    }
    mechanismOf(plan, file);
    return plan;
  },
  describe: ({ epsilon, delta, epochs }) => ({
    summary: `Retrained for ${plural(epochs, 'epoch')} with differential privacy (DP-SGD): each record's influence was capped, and hidden in noise.`,
    guarantee:
      `The new weights are differentially private with epsilon ${epsilon} and delta ${delta}. ` +
      'That holds for each record, so a person with several records is protected less, and for this run alone: ' +
      'the budgets of several runs on the same records add up. It does not cover the number of records, the preprocessing, ' +
      'fixed values copied from the original graph, data that a base checkpoint saw, or the audit reports.',
  }),
  // A public base's statistics are public too. Kept as they are, they treat each record by itself.
  adapt: (architecture, hasBase) => (hasBase ? architecture : withGroupNormalisation(architecture)),
  keepsScale: true,
  train,
};

async function train(plan: PrivatePlan, { blueprint, rows, random, isReference, progress }: Lesson): Promise<Trained> {
  const { architecture, examples, loss, base } = blueprint;
  const { file } = architecture.predicting;
  const mechanism = mechanismOf(plan, file);
  const recipe = { learningRate: plan.learningRate, epochs: plan.epochs, schedule: 'linear' } as const;
  const start: Feeds = {};
  for (const { name, dims, start: how } of architecture.parameters)
    start[name] = base?.[name] ?? { type: 'float32', dims, data: initialValues(dims, how, random) };

  const trainer = await PrivateTrainer.start(architecture, examples, loss, optimiserOf(recipe));
  const parameters = await trainer
    .train({
      mechanism,
      start,
      rows,
      secrets: isReference ? Secrets.repeatable(`${random.next()} ${random.next()}`) : Secrets.fresh(),
      rateAt: (step) => rateAt(recipe, step, plan.batchesAnEpoch),
      progress: (done) => progress(done / mechanism.steps),
    })
    .finally(() => trainer.release());
  if (!Object.values(parameters).every(({ data }) => (data as Float32Array).every(Number.isFinite))) {
    const remedy = 'Look for missing or huge values in the records, or lower "privateRate".';
    throw new InputError(file, 'Private training gave weights that are not numbers.', remedy);
  }
  return { parameters, epochs: plan.epochs, facts: factsOf(plan, mechanism, blueprint, trainer.clipper.isSingly) };
}

function accountingOf({ epochs, batchesAnEpoch, delta }: PrivatePlan): Accounting {
  return { sampleRate: 1 / batchesAnEpoch, steps: epochs * batchesAnEpoch, delta };
}

export function mechanismOf(plan: PrivatePlan, file: string): Mechanism {
  const accounting = accountingOf(plan);
  const noise = noiseForEpsilon(plan.epsilon, accounting);
  if (noise === undefined) {
    const problem = `No amount of noise can be shown to keep epsilon at ${plan.epsilon} with a delta of ${plan.delta}.`;
    throw new InputError(file, problem, 'Raise "epsilon"; 1 is already strong protection.');
  }
  return { steps: accounting.steps, sampleRate: accounting.sampleRate, clip: plan.clip, noise };
}

function factsOf(
  plan: PrivatePlan,
  { noise, steps, clip }: Mechanism,
  blueprint: Blueprint,
  isSingly: boolean,
): Fact[] {
  const leftovers = leftoversOf(blueprint.architecture.predicting);
  const unnamed = leftovers.length - MOST_LEFTOVERS_NAMED;
  const named = [...leftovers.slice(0, MOST_LEFTOVERS_NAMED), ...(unnamed > 0 ? [`${count(unnamed)} more`] : [])];
  const facts = {
    'Privacy spent': `epsilon ${epsilonSpent(noise, accountingOf(plan)).toFixed(2)} at delta ${plan.delta}`,
    Noise: `${noise} times the clipping norm of ${clip}`,
    Steps: `${count(steps)}, each on about 1 in ${count(plan.batchesAnEpoch)} records`,
    'Started from': blueprint.base ? 'the base checkpoint, which must not have seen these records' : 'fresh weights',
    Clipping: isSingly && 'one record at a time, which is slow: these layers allow no faster way',
    'Not covered by the guarantee':
      named.length > 0 &&
      `Copied from the original: ${named.join('; ')}. If any was computed from the training records, it can still give them away.`,
  };
  return Object.entries(facts).flatMap(([label, value]) => (value ? [{ label, value }] : []));
}
