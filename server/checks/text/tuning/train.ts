import { totalmem } from 'node:os';
import type { Net } from '../../../graph/net/net';
import type { LanguageModel, Tokens } from '../../../models/language/model';
import { InputError } from '../../../protocol/errors';
import { count, durationOf, plural } from '../../../protocol/wording';
import { Random } from '../../../stats/random';
import { trainWith, type FineTuned, type TuningRecipe } from '../../../training/language/fine-tune';
import { Tuner } from '../../../training/language/tuner';
import type { StudyContext } from '../../check';
import type { TextSubject } from '../subject';
import type { TrainedReference } from './cache';
import { tokensIn, type Corpus } from './corpus';

export type ReferenceRecipe = Required<Pick<TuningRecipe, 'learningRate' | 'batchSize' | 'epochs' | 'seed'>>;

export interface Refused {
  refusal: string;
}

/** The time that a token takes, as a share of the time to train on it. */
const [SAMPLING_COST, SCORING_COST] = [0.5, 0.25];
const MOST_TIMED_TOKENS = 512;
/** The checkpoint, the trained weights, two gradients, AdamW's two averages, and the result as a graph and a session. */
const COPIES_OF_WEIGHTS = 8;

/** Tunes a copy of the base model on the corpus, and scores the audited texts with it. */
export async function trainReference(
  base: LanguageModel,
  corpus: Corpus,
  recipe: ReferenceRecipe,
  context: StudyContext<TextSubject>,
): Promise<TrainedReference | Refused> {
  const audited = context.subject.tokens;
  const costs = [corpus.sampled * SAMPLING_COST, corpus.tokens * recipe.epochs, tokensIn(audited) * SCORING_COST];
  const total = costs[0] + costs[1] + costs[2];
  const progressOf = (stage: number) => (done: number) =>
    context.progress(costs.slice(0, stage).reduce((sum, cost) => sum + cost, done * costs[stage]) / total);

  const tuner = await tunerOf(base);
  if ('refusal' in tuner) return tuner;
  let tuned: FineTuned;
  let texts: Tokens[];
  try {
    const duration = durationOf(total * (await secondsAToken(tuner, corpus, recipe)));
    const work = `${plural(recipe.epochs, 'pass', 'passes')} over ${plural(corpus.texts, corpus.sampled ? 'sample' : 'text')}`;
    if (!(await context.confirm(`Training a reference for EZ-MIA will take about ${duration}: ${work}.`))) {
      const setting = corpus.sampled ? 'distilSamples' : 'tuneTexts';
      return { refusal: `It was not started, as it would take about ${duration}. Lower "${setting}" to shorten it.` };
    }
    texts = await corpus.gather(new Random(recipe.seed).fork('samples'), progressOf(0));
    if (texts.length === 0) return { refusal: 'The model wrote nothing but empty texts and audited ones.' };
    tuned = await trainWith(tuner, texts, recipe, progressOf(1));
  } finally {
    await tuner.release();
  }
  const { net, losses } = tuned;
  if (!losses.every(Number.isFinite)) return { refusal: 'Training the reference diverged. Lower "tuneRate".' };
  const scores = await base.scoreNet(net, audited, (done, all) => progressOf(2)(done / all));
  return { logProbabilities: scores.map((one) => [...one.logProbabilities]), texts: texts.length, losses };
}

async function tunerOf(base: LanguageModel): Promise<Tuner | Refused> {
  try {
    const net = base.net();
    const needed = COPIES_OF_WEIGHTS * bytesIn(net);
    if (needed <= totalmem()) return await Tuner.start(net);
    return {
      refusal: `Training the base model takes about ${count(Math.ceil(needed / 1e9))} GB, more than this computer has.`,
    };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { refusal: `The base model cannot be trained here. ${error.problem}` };
  }
}

function bytesIn({ constants }: Net): number {
  return [...constants.values()].reduce((sum, { rawData }) => sum + rawData.length, 0);
}

/** Times one gradient, which changes no weight. */
async function secondsAToken(tuner: Tuner, corpus: Corpus, { batchSize }: ReferenceRecipe): Promise<number> {
  const length = Math.max(2, Math.round(corpus.tokens / corpus.texts));
  const rows = Math.min(batchSize, Math.ceil(MOST_TIMED_TOKENS / length));
  const started = performance.now();
  await tuner.slopeAt(Array.from({ length: rows }, () => new Uint8Array(length)));
  return (performance.now() - started) / 1000 / (rows * length);
}
