import type { Estimate } from '../../../protocol/evidence';
import type { Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import { Distances, gainEstimate, gainOf, meanEstimate, spreadOf } from './distances';
import { drawerOf } from './pools';

export const CONDITIONS = ['none', 'class', 'weights', 'both', 'shuffled'] as const;
export type Condition = (typeof CONDITIONS)[number];

/** Samples for a code. The same `noise` gives the same starting points, which pairs the conditions. */
export type Sampler = (
  condition: Condition,
  code: Float32Array,
  samples: number,
  noise: string,
) => Promise<Float32Array>;

/** Small pictures with their classes. */
export interface Images {
  pictures: Float32Array[];
  labels: Int32Array;
}

/** Intervals are over the targets. `gain` is over the class baseline. */
export type TargetScores = Record<Condition, { error: Estimate; gain: Estimate }>;

export const SAMPLES_A_TARGET = 30;
export const AUDITED_SAMPLES = 200;
const DRAWS = 2999;
/** A leak makes the risk high, so it takes strong evidence. A suspicion only rules out low. */
const [LEAK_CHANCE, SUSPECT_CHANCE] = [0.001, 0.025];
/** A smaller gain may be real, but shows nothing of any one image. */
const SMALLEST_GAIN = 0.02;
/**
 * The most that the members' error may be, as a share of the non-members'. Where the two sets differ in kind, such as in
 * brightness, a model that saw only other images of the members' kind also comes a little closer to them.
 */
const LEAK_ERROR_SHARE = 0.75;

export async function scoreTargets(
  sample: Sampler,
  targets: { code: Float32Array; pictures: Float32Array[] }[],
  random: Random,
  progress: (fraction: number) => void,
): Promise<TargetScores> {
  const errors: Record<Condition, number[]> = { none: [], class: [], weights: [], both: [], shuffled: [] };
  for (const [index, { code, pictures }] of targets.entries()) {
    // The targets are in random order, so taking the next one's weights is a shuffle that leaves none in place.
    const other = targets[(index + 1) % targets.length].code;
    for (const condition of CONDITIONS) {
      const samples = await sample(condition, condition === 'shuffled' ? other : code, SAMPLES_A_TARGET, `${index}`);
      errors[condition].push(mean(new Distances(samples, pictures).nearest()));
    }
    progress((index + 1) / targets.length);
  }
  const scores = CONDITIONS.map((condition) => [
    condition,
    { error: meanEstimate(errors[condition], random), gain: gainEstimate(errors[condition], errors.class, random) },
  ]);
  return Object.fromEntries(scores) as TargetScores;
}

export interface AuditedScore {
  /** Against the members, with intervals over the samples. */
  error: Estimate;
  baselineError: Estimate;
  gain: Estimate;
  /** Against as many non-members of the same classes, with the range over such sets. */
  nonMemberError: Estimate;
  nonMemberBaselineError: Estimate;
  nonMemberGain: Estimate;
  /** The chance of so large a gain if the members were images like any other. */
  pValue: number;
  leaks: boolean;
  isSuspect: boolean;
}

/**
 * A generator that only draws more typical pictures also gains on the baseline, and a few members may be typical by
 * luck. So the members' gain is ranked among those of like sets drawn from members and non-members together.
 */
export function scoreAudited(
  samples: Float32Array,
  baseline: Float32Array,
  members: Images,
  nonMembers: Images,
  random: Random,
): AuditedScore {
  const pictures = [...members.pictures, ...nonMembers.pictures];
  const tables = [samples, baseline].map((drawn) => new Distances(drawn, pictures));
  const errorsOf = (among: number[]): number[][] => tables.map((table) => table.nearest(among));
  const drawsFrom = (labels: Int32Array, first: number, draws: number): number[][][] => {
    const draw = drawerOf(labels);
    return Array.from({ length: draws }, () => errorsOf(draw(members.labels, random).map((at) => first + at)));
  };
  const [errors, baselineErrors] = errorsOf([...members.labels.keys()]);
  const gain = gainEstimate(errors, baselineErrors, random);
  const strangers = drawsFrom(nonMembers.labels, members.labels.length, 200);
  const mixed = drawsFrom(Int32Array.from([...members.labels, ...nonMembers.labels]), 0, DRAWS);
  const pValue = (1 + mixed.filter(([own, plain]) => gainOf(own, plain) >= gain.value).length) / (DRAWS + 1);
  const error = meanEstimate(errors, random);
  const nonMemberError = spreadOf(strangers.map(([own]) => mean(own)));
  const errorShare = error.value / nonMemberError.value;
  return {
    error,
    baselineError: meanEstimate(baselineErrors, random),
    gain,
    nonMemberError,
    nonMemberBaselineError: spreadOf(strangers.map(([, plain]) => mean(plain))),
    nonMemberGain: spreadOf(strangers.map(([own, plain]) => gainOf(own, plain))),
    pValue,
    leaks: gain.low > SMALLEST_GAIN && errorShare <= LEAK_ERROR_SHARE && pValue <= LEAK_CHANCE,
    isSuspect: errorShare < 1 && pValue < SUSPECT_CHANCE,
  };
}

/** Whether the weights helped on the unseen classifiers, and by more than any other weights would have. */
export function beatsBaseline({ both, shuffled }: TargetScores): boolean {
  return both.gain.low > Math.max(0, shuffled.gain.high);
}
