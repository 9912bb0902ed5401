import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ModelAnswers, Trial, Waiting } from '../../checks/unlearning/forgetting';
import { STORE_FOLDER } from '../../protocol/report';
import type { Settings } from '../../protocol/settings';
import { count, durationOf } from '../../protocol/wording';
import { indices, Random } from '../../stats/random';
import { mean } from '../../stats/summaries';
import type { Blueprint } from '../../training/blueprint';
import { ReferenceCache } from '../../training/cache';
import { unlearn } from '../../training/defences/unlearning';
import { fit, signalsFor, withTrainer } from '../../training/fit';
import { gatherReferences } from '../../training/references';
import { SIGNAL_WIDTH, statisticOf, type Signals } from '../../training/signals';
import { referencesWanted } from '../plan';
import { blueprintOf } from '../references/blueprint';
import { clusterOf } from '../references/cluster';
import type { Basis } from '../report';

type Method = NonNullable<Settings['unlearning']>;
type Progress = Waiting['progress'];

const [MOST_YARDSTICKS, USUAL_RUNS] = [8, 32];
const METHODS: Record<Method, string> = {
  'fine-tune': 'Fine-tuning',
  ascent: 'Gradient ascent with repair',
  retrain: 'Retraining',
};

/** Models of the retained records alone. They have a time budget of their own, as the references may have spent theirs. */
export async function trainYardsticks(basis: Basis, progress: Progress): Promise<ModelAnswers[] | string> {
  const { settings } = basis;
  const wanted = Math.min(MOST_YARDSTICKS, referencesWanted(settings));
  if (wanted === 0) return 'None was trained, as "references" is 0.';
  const deadline = settings.only ? Infinity : performance.now() + 1000 * settings.budget;
  const models = await retrain(basis, await retrainingBlueprint(basis), wanted + (wanted % 2), deadline, progress);
  return models.length > 0 ? models : 'The time budget ran out before two were trained: raise "budget".';
}

/** Trains originals on all the records, unlearns each, and retrains twice as many, of which half give the ceiling. */
export async function runTrial(basis: Basis, method: Method, { progress, confirm }: Waiting): Promise<Trial | string> {
  const { unlearningRuns: runs = USUAL_RUNS, oneOriginal, seed } = basis.settings;
  // The originals are trained plainly, and so must be the models that they are compared with.
  const { defence: _, ...blueprint } = await retrainingBlueprint(basis);
  const all = indices(blueprint.examples.records);
  const retained = all.slice(0, blueprint.members);
  const forgotten = all.slice(basis.target.predictions.loss.length);
  const seen = Uint32Array.from([...retained, ...forgotten]);
  const random = new Random(seed).fork('unlearning trial');

  return withTrainer(blueprint, async (trainer) => {
    const answers = async (): Promise<ModelAnswers> => answersOf(await signalsFor(trainer, blueprint, all), basis);
    // The first training also loads the graphs, so it serves for the estimate and is not compared.
    const first = await secondsOf(() => fit(trainer, blueprint, seen, random.fork('original 0')));
    const trainings = 2 * runs + (oneOriginal ? 0 : runs) + (method === 'retrain' ? runs : runs / 4);
    const duration = durationOf(first * trainings);
    const work = `${count(runs)} unlearned and ${count(2 * runs)} retrained models`;
    if (!(await confirm(`Scoring the unlearning will take up to about ${duration}: ${work}.`)))
      return `It was not started, as it would take about ${duration}. Lower "unlearningRuns" to shorten it.`;

    const [originals, unlearned, times]: [ModelAnswers[], ModelAnswers[], number[]] = [[], [], []];
    let original = trainer.parameters;
    for (let run = 0; run < runs; run++) {
      progress(run / runs / 2);
      if (run > 0 && !oneOriginal) {
        await fit(trainer, blueprint, seen, random.fork(`original ${run}`));
        original = trainer.parameters;
      }
      const own = random.fork(`unlearned ${run}`);
      trainer.reset(own, original);
      originals.push(await answers());
      times.push(await secondsOf(() => unlearn(trainer, blueprint, method, { retained, forgotten }, own)));
      unlearned.push(await answers());
    }
    const retraining = await secondsOf(() => fit(trainer, blueprint, retained, random.fork('timed')));
    const retrained = await retrain(basis, blueprint, 2 * runs, Infinity, (done) => progress((1 + done) / 2));
    const seconds = { unlearning: mean(times.slice(1)), retraining };
    return { method: METHODS[method], unlearned, retrained, originals, seconds };
  });
}

async function retrainingBlueprint({ target, settings }: Basis): Promise<Blueprint> {
  const { blueprint } = await blueprintOf(target, settings, { forgotten: target.forget });
  return { ...blueprint, views: 1, retrains: true };
}

async function retrain(
  basis: Basis,
  blueprint: Blueprint,
  wanted: number,
  deadline: number,
  progress: Progress,
): Promise<ModelAnswers[]> {
  const cluster = clusterOf(basis, () => {});
  const store = join(basis.project, STORE_FOLDER);
  const { models } = await gatherReferences(blueprint, {
    count: wanted,
    cache: existsSync(store) ? new ReferenceCache(join(store, 'cache'), blueprint) : undefined,
    deadline,
    cluster,
    progress: (done) => progress(done / wanted),
  });
  return models.map(({ signals }) => answersOf(signals, basis));
}

/** The signals are those of the retained records, then the held-out, then the forgotten. */
function answersOf(signals: Signals, { target: { predictions } }: Basis): ModelAnswers {
  if (!signals.every(Number.isFinite)) throw new Error('Training diverged. Lower "learningRate" in the recipe.');
  const [members, audited] = [predictions.members, predictions.loss.length];
  const confidence = statisticOf(signals, 'logit');
  const hits = confidence.map((_, at) => Number(signals[SIGNAL_WIDTH * at] > signals[SIGNAL_WIDTH * at + 1]));
  return {
    forgotten: confidence.slice(audited),
    heldOut: confidence.slice(members, audited),
    accuracy: {
      retained: mean(hits.subarray(0, members)),
      heldOut: mean(hits.subarray(members, audited)),
      forgotten: mean(hits.subarray(audited)),
    },
  };
}

/** Processor time, which other programs do not stretch. */
async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}
