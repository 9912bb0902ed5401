// The attacker's side. Nothing here is given the client's records, and it has their answers only where `known` says so.
import type { Settings } from '../../../protocol/settings';
import type { Random } from '../../../stats/random';
import type { Client } from './client';
import { isDominated } from './dominance';
import { solveFirstLayer } from './exact';
import { answersFor, likelyShares, recoverLabels } from './labels';
import { openMatcher, type Matcher, type MatcherOptions } from './matching';
import type { Medium } from './medium';
import type { Round, Update } from './round';
import { search, type Search, type SearchOptions } from './search';

export type AttackOptions = SearchOptions & Pick<MatcherOptions, 'objective' | 'prior'>;

export interface Attempt extends Pick<Search, 'seconds' | 'onStep'> {
  update: Update;
  /** The batch's answers, where the user grants them. */
  known: Float32Array | undefined;
  random: Random;
}

export interface Rebuilt {
  unit: Float32Array;
  /** Undefined for a regressor. */
  labels: number[] | undefined;
  /** Between the update of the rebuilt records and the observed one. */
  mismatch: number;
  /** The first two are solved through the first layer, with no search. */
  method: 'exact' | 'least-squares' | 'search';
  isHurried: boolean;
  /** Whether one record makes nearly all of the update, and hides the others. */
  isDominated?: boolean;
  /** Whether the update was taken with the opposite sign. */
  isReversed?: boolean;
}

const PRIORS = { pictures: { angular: 0.1, other: 0.05 }, rows: { angular: 1e-3, other: 1e-5 } };
const FIRST_BOOST = 20;
/** A whole batch has more freedom than one record, and must fit this many times better to be believed instead. */
const CLEARLY_BETTER = 3;

export function attackOptions(settings: Settings, kind: Medium['kind']): AttackOptions {
  const isPictures = kind === 'pictures';
  // The angle grows steeper as the updates come together, so the prior fades where the update can speak for itself.
  const objective = settings.gradientObjective ?? 'angular';
  return {
    objective,
    prior: settings.gradientPrior ?? PRIORS[kind][objective === 'angular' ? 'angular' : 'other'],
    iterations: settings.gradientIterations ?? (isPictures ? 1000 : 500),
    restarts: settings.gradientRestarts ?? 1,
    step: settings.gradientStep ?? (isPictures ? 0.3 : 0.1),
    sign: settings.gradientSign ?? 'hard',
    schedule: settings.gradientSchedule ?? 'cosine',
    firstBoost: isPictures ? FIRST_BOOST : 1,
    isBoxed: settings.gradientBox ?? true,
  };
}

/** Inverts any number of updates that come from the same kind of round. */
export class Attacker {
  private constructor(
    private readonly client: Client,
    private readonly medium: Medium,
    private readonly round: Round,
    private readonly options: AttackOptions,
    private readonly matcher: Matcher,
  ) {}

  static async open(client: Client, medium: Medium, round: Round, options: AttackOptions): Promise<Attacker> {
    // A confident model's error on a record swings wildly with the record, and clipping rescales it.
    // Seeking the errors on their own makes the search far smoother. A regressor's answers play the same part.
    const isOneStep = round.steps === 1 && round.stepRecords === round.records;
    const alsoFree = client.loss === 'squared-error' ? 'answers' : isOneStep ? 'shares' : undefined;
    const matcher = await openMatcher(client, medium, round, { ...options, alsoFree });
    return new Attacker(client, medium, round, options, matcher);
  }

  async rebuild(attempt: Attempt): Promise<Rebuilt> {
    const { client, medium, round, options } = this;
    if (!isDominated(round, attempt.update)) return this.rebuildAll(attempt);
    // A search for the whole batch would smear that record over all its places, so it is also sought alone.
    const all = await this.rebuildAll(halfOf(attempt, 0));
    const single = await Attacker.open(
      client,
      medium,
      { ...round, records: 1, steps: 1, stepRecords: 1, statistics: 'stored' },
      options,
    );
    const place = (label: number | undefined): number => Math.max(0, all.labels?.indexOf(label ?? 0) ?? 0);
    const withOne = (unit: Float32Array, at: number): Float32Array => {
      const merged = all.unit.slice();
      merged.set(unit, at * medium.size);
      return merged;
    };
    const { onStep, ...rest } = halfOf(attempt, 1);
    const one = await single
      .rebuildAll({ ...rest, known: undefined, onStep: (done, unit) => onStep(done, withOne(unit, 0)) })
      .finally(() => single.release());
    if (CLEARLY_BETTER * all.mismatch < one.mismatch) return all;
    const isHurried = all.isHurried || one.isHurried;
    return { ...all, unit: withOne(one.unit, place(one.labels?.[0])), isHurried, isDominated: true };
  }

  private async rebuildAll({ update, known, random, seconds, onStep }: Attempt): Promise<Rebuilt> {
    const { client, medium, round, matcher } = this;
    const { width } = client;
    const labels = client.loss === 'squared-error' ? undefined : this.labelsOf(update, known, random);
    const shares = likelyShares(client, round, update);
    const compare = matcher.against(update);
    const start: Search['start'] = (restart) => ({
      unit: new Float32Array(round.records * medium.size).map(() => 0.5 + 0.1 * random.normal()),
      // The update does not say which step had which label, so each restart tries another order.
      answers:
        known?.slice() ??
        (labels
          ? answersFor(restart === 0 ? labels : random.shuffle([...labels]), width)
          : new Float32Array(round.records * width).map(() => random.normal())),
      shares: new Float32Array(round.records * width).map((_, at) => shares[at % width]),
    });

    const solved = await solveFirstLayer(client, round, update);
    if (solved) {
      const unit = medium.toUnit(solved.fed);
      const { mismatch } = await compare({ ...start(0), unit });
      return { unit, labels, mismatch, method: solved.isExact ? 'exact' : 'least-squares', isHurried: false };
    }
    const free = known ? matcher.free.filter((part) => part !== 'answers') : matcher.free;
    const { guess, mismatch, isHurried } = await search({ ...this.options, compare, free, start, seconds, onStep });
    return {
      unit: guess.unit,
      labels: labels && labelsIn(guess.answers, width),
      mismatch,
      method: 'search',
      isHurried,
    };
  }

  release(): Promise<void> {
    return this.matcher.release();
  }

  private labelsOf(update: Update, known: Float32Array | undefined, random: Random): number[] {
    const { client, round } = this;
    if (known) return labelsIn(known, client.width);
    const atRandom = (): number => random.below(Math.max(2, client.width));
    return recoverLabels(client, round, update) ?? Array.from({ length: round.records }, atRandom);
  }
}

/** The first or the second half of an attempt's time and progress. */
export function halfOf(attempt: Attempt, number: 0 | 1): Attempt {
  return {
    ...attempt,
    seconds: attempt.seconds / 2,
    onStep: (done, unit) => attempt.onStep((number + done) / 2, unit),
  };
}

function labelsIn(answers: Float32Array, width: number): number[] {
  return width === 1 ? [...answers] : [...answers.keys()].filter((at) => answers[at] === 1).map((at) => at % width);
}
