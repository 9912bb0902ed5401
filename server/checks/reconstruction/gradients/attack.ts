// The attacker's side. Nothing here is given the client's records, and it has their answers only where `known` says so.
import type { Settings } from '../../../protocol/settings';
import type { Random } from '../../../stats/random';
import type { Client } from './client';
import { solveFirstLayer } from './exact';
import { answersFor, recoverLabels } from './labels';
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
}

export function attackOptions(settings: Settings, kind: Medium['kind']): AttackOptions {
  const isPictures = kind === 'pictures';
  return {
    objective: settings.gradientObjective ?? (isPictures ? 'cosine' : 'angular'),
    prior: settings.gradientPrior ?? (isPictures ? 0.02 : 0.001),
    iterations: settings.gradientIterations ?? (isPictures ? 2000 : 500),
    restarts: settings.gradientRestarts ?? 1,
    step: settings.gradientStep ?? 0.1,
    sign: settings.gradientSign ?? 'hard',
    schedule: settings.gradientSchedule ?? 'cosine',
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
    // How much each record weighs in an update swings wildly with a confident model, and clipping changes it again.
    // Seeking those shares on their own makes the search far smoother. A regressor's answers play the same part.
    const isOneStep = round.steps === 1 && round.stepRecords === round.records;
    const alsoFree = client.loss === 'squared-error' ? 'answers' : isOneStep ? 'shares' : undefined;
    const matcher = await openMatcher(client, medium, round, { ...options, alsoFree });
    return new Attacker(client, medium, round, options, matcher);
  }

  async rebuild({ update, known, random, seconds, onStep }: Attempt): Promise<Rebuilt> {
    const { client, medium, round, matcher } = this;
    const { width } = client;
    const labels = client.loss === 'squared-error' ? undefined : this.labelsOf(update, known, random);
    const compare = matcher.against(update);
    const start: Search['start'] = (restart) => ({
      unit: new Float32Array(round.records * medium.size).map(() => 0.5 + 0.1 * random.normal()),
      // The update does not say which step had which label, so each restart tries another order.
      answers:
        known?.slice() ??
        (labels
          ? answersFor(restart === 0 ? labels : random.shuffle([...labels]), width)
          : new Float32Array(round.records * width).map(() => random.normal())),
      shares: new Float32Array(round.records),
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

function labelsIn(answers: Float32Array, width: number): number[] {
  return width === 1 ? [...answers] : [...answers.keys()].filter((at) => answers[at] === 1).map((at) => at % width);
}
