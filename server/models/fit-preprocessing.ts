import { describeFraming } from '../data/pictures/framing';
import { likelyPreprocessing, perValue, scalingOf, type Scaling } from '../data/preprocessing';
import type { ValueStatistics } from '../data/survey';
import { InputError } from '../protocol/errors';
import { SETTINGS_FILE, type Settings } from '../protocol/settings';
import { count } from '../protocol/wording';
import type { Random } from '../stats/random';
import { mean, variance } from '../stats/summaries';
import { arrangementsOf, type Arrangement } from './arrangement';
import type { Slot } from './binding';
import type { Preparation } from './feeds';
import type { Predictions } from './predictions';

export interface Candidate extends Preparation {
  name: Scaling['name'];
  description: string;
}

export interface Trial {
  candidate: Candidate;
  accuracy: number | null;
  loss: number;
  /** The standard errors of the two. */
  errors: { accuracy: number; loss: number };
}

export interface PreprocessingFit {
  chosen: Candidate;
  /** The chosen one first. Empty when there was no choice. */
  trials: Trial[];
  /** Others that fit about as well, so that the choice may be wrong. */
  rivals: Candidate[];
}

/** Predicts some training records; undefined when the outputs are not numbers. */
export type TryCandidate = (candidate: Candidate, rows: Uint32Array) => Promise<Predictions | undefined>;

/** A small sample throws out what is plainly wrong, and a larger one decides among the rest. */
const SAMPLE_SIZES = [128, 512];
/** One confident mistake must not outweigh hundreds of records. */
const LARGEST_CLASS_LOSS = 10;

export function candidatesOf(slots: Slot[], statistics: ValueStatistics, settings: Settings): Candidate[] {
  const [{ input, fields, dims }] = slots;
  const isTensor = slots.length === 1 && input.type !== 'string';
  const arrangements = isTensor
    ? arrangementsOf(fields, dims, settings.layout)
    : [{ image: undefined, order: undefined }];
  // A model that takes integers or named columns does its own preprocessing.
  const mayBeScaled = isTensor && input.type.startsWith('float');
  const candidates = arrangements.flatMap((arrangement) => {
    const likely = mayBeScaled ? likelyPreprocessing(statistics, arrangement.image) : (['raw'] as const);
    return (settings.preprocessing ? [settings.preprocessing] : likely).map((choice) => {
      const scaling = scalingOf(choice, statistics, arrangement.image);
      const suffix = arrangement.order ? ', with the axes reordered for the model' : '';
      return candidateOf(
        { ...scaling, description: scaling.description + suffix },
        arrangement,
        statistics.mean.length,
      );
    });
  });
  const framings = fields[0].fitted?.fit.framings;
  if (!framings) return candidates;
  return framings.flatMap((steps, framing) =>
    candidates.map((candidate) => ({
      ...candidate,
      framing,
      description: `${describeFraming(steps)}, then ${candidate.description}`,
    })),
  );
}

/** Keeps the candidate under which the model fits its training data best. */
export async function fitPreprocessing(
  candidates: Candidate[],
  records: number,
  attempt: TryCandidate,
  random: Random,
): Promise<PreprocessingFit> {
  const usual = candidates.filter(({ framing }) => !framing);
  const scaled = await bestOf(usual, records, attempt, random);
  if (usual.length === candidates.length) return scaled;

  // Every scaling of every framing would take minutes on photographs, so the two are settled in turn.
  const kindOf = (candidate: Candidate): number => candidates.indexOf(candidate) % usual.length;
  const alike = candidates.filter((candidate) => kindOf(candidate) === kindOf(scaled.chosen));
  const framed = await bestOf(alike, records, attempt, random);
  const survivors = [scaled.chosen, ...scaled.rivals].map(kindOf);
  const finalists = candidates.filter(
    (one) => one.framing === framed.chosen.framing && survivors.includes(kindOf(one)),
  );
  const { chosen, trials, rivals } = framed.chosen.framing ? await bestOf(finalists, records, attempt, random) : scaled;
  const all = [...trials, ...framed.trials, ...scaled.trials];
  return {
    chosen,
    trials: all.filter((trial) => all.find(({ candidate }) => candidate === trial.candidate) === trial),
    rivals: [...framed.rivals, ...rivals],
  };
}

async function bestOf(
  candidates: Candidate[],
  records: number,
  attempt: TryCandidate,
  random: Random,
): Promise<PreprocessingFit> {
  const trials = new Map<Candidate, Trial>();
  let running = candidates;
  let tied: Trial[] = [];
  for (const size of SAMPLE_SIZES) {
    if (running.length < 2) break;
    const rows = random.sample(records, size);
    const round: Trial[] = [];
    for (const candidate of running) {
      const predictions = await attempt(candidate, rows);
      const trial = predictions && trialOf(candidate, predictions);
      if (trial && Number.isFinite(trial.loss)) round.push(trial);
    }
    for (const trial of round) trials.set(trial.candidate, trial);
    tied = round.filter((trial) => !round.some((other) => isClearlyBetter(other, trial)));
    running = tied.map(({ candidate }) => candidate);
    // Photographs are dear to run, and more of them seldom part candidates that have made no mistake.
    if (tied.every(({ candidate, accuracy }) => candidate.framing !== undefined && accuracy === 1)) break;
  }
  // Too large a scale makes a network surer without making it righter, so among near ties the usual choice wins.
  const [best] = tied.toSorted((a, b) => a.loss - b.loss);
  const slack = best && (best.accuracy === null ? 0 : 0.02 + 2 * best.errors.loss);
  const chosen = tied.find(({ loss }) => loss <= best.loss + slack)?.candidate ?? candidates[0];
  const rank = (trial: Trial): number => (trial.candidate === chosen ? -Infinity : trial.loss);
  return {
    chosen,
    trials: [...trials.values()].sort((a, b) => rank(a) - rank(b)),
    rivals: tied.map(({ candidate }) => candidate).filter((candidate) => candidate !== chosen),
  };
}

function candidateOf(scaling: Scaling, arrangement: Arrangement, size: number): Candidate {
  const [centre, spread] = [scaling.mean, scaling.std].map((list) => {
    const values = perValue(list, size, arrangement.image);
    if (values) return values;
    const problem = `The preprocessing has ${list.length} means or deviations, and a record has ${count(size)} values.`;
    throw new InputError(
      SETTINGS_FILE,
      problem,
      'Give one in all, one for each colour channel, or one for each value.',
    );
  });
  return {
    ...arrangement,
    name: scaling.name,
    description: scaling.description,
    scale: spread.map((value) => 1 / (scaling.divide * value)),
    shift: spread.map((value, at) => -centre[at] / value),
  };
}

function trialOf(candidate: Candidate, predictions: Predictions): Trial {
  const error = (values: Float64Array): number => Math.sqrt(variance(values) / values.length);
  if (predictions.task === 'regression') {
    const { loss } = predictions;
    return { candidate, accuracy: null, loss: mean(loss), errors: { accuracy: 0, loss: error(loss) } };
  }
  const loss = predictions.loss.map((value) => Math.min(value, LARGEST_CLASS_LOSS));
  const hits = Float64Array.from(predictions.labels, (label, at) => Number(label === predictions.predicted[at]));
  return { candidate, accuracy: mean(hits), loss: mean(loss), errors: { accuracy: error(hits), loss: error(loss) } };
}

function isClearlyBetter(one: Trial, other: Trial): boolean {
  if (one.accuracy === null || other.accuracy === null) return other.loss > 1.05 * one.loss + 3 * one.errors.loss;
  return one.accuracy - other.accuracy > 0.005 + 2 * Math.hypot(one.errors.accuracy, other.errors.accuracy);
}
