import type { Estimate } from '../../protocol/evidence';
import type { Policy } from '../../protocol/settings';
import { normalCdf, normalQuantile } from '../../stats/distributions';
import { aucEstimate, tprEstimate } from '../../stats/intervals';
import { aucOf, tprAtFpr } from '../../stats/roc';
import { mean, variance } from '../../stats/summaries';
import type { Matching, Scores } from './matching';

export const LOW_FPR = 0.01;

/** Each turns a rank into one that is higher for the records that it accuses, and is still uniform by chance. */
const DIRECTIONS = {
  remembered: (rank: number) => rank,
  overForgotten: (rank: number) => 1 - rank,
  eitherWay: (rank: number) => Math.abs(2 * rank - 1),
};
export type Direction = keyof typeof DIRECTIONS;

/** A 5% chance of a false alarm, shared among three directions and two measures. */
const TAILS = { below: 0.05 / 6, above: 0.025 };

export interface ForgetAttack {
  direction: Direction;
  auc: Estimate;
  tpr: Estimate | null;
  /** What the attack gives on a model that never saw the forget set. */
  baseline: { auc: Estimate; tpr: Estimate };
}

export interface Attacked {
  attacks: ForgetAttack[];
  /** Of the compared records among the held-out ones, on the score that was attacked. */
  ranks: Float64Array;
  /** The AUC of confidence alone, and the same for models that never saw the records. */
  plain: { own: Estimate; unseen: Estimate | undefined };
}

/**
 * With `yardsticks`, a record's score is how much surer the model is than they foretell, and each of them is attacked in
 * turn for the baseline. The less they resemble the model, the more of the set's oddness is allowed for besides.
 */
export function attackForgetSet(matching: Matching, own: Scores, yardsticks: Scores[]): Attacked {
  const aucOfRanks = (ranks: Float64Array): Estimate => aucEstimate(matching.roc(ranks), TAILS);
  const plainRanks = matching.ranks(own);
  const residual = yardsticks.length > 0 ? matching.beyond(own, yardsticks) : undefined;
  const ranks = residual ? matching.ranks(residual) : plainRanks;
  const controls =
    yardsticks.length > 1 ? yardsticks.map((one, at) => matching.beyond(one, yardsticks.toSpliced(at, 1))) : [];
  const controlRanks = controls.map((control) => matching.ranks(control));
  const unseenRanks = yardsticks.map((one) => matching.ranks(one));
  const unlikeness =
    residual && controls.length > 0
      ? Math.max(0, 1 - mean(controls.map(({ unexplained }) => unexplained)) / residual.unexplained || 0)
      : 1;
  const averaged = (all: Estimate[]): Estimate => ({
    value: mean(all.map(({ value }) => value)),
    low: mean(all.map(({ low }) => low)),
    high: mean(all.map(({ high }) => high)),
  });

  const attacks = (Object.keys(DIRECTIONS) as Direction[]).map((direction): ForgetAttack => {
    const turned = (some: Float64Array): Float64Array => some.map(DIRECTIONS[direction]);
    const roc = matching.roc(turned(ranks));
    const auc = aucEstimate(roc, TAILS);
    const rocs = controlRanks.map((some) => matching.roc(turned(some)));
    const aucs = rocs.map(aucOf);
    const usual = aucs.length > 0 ? mean(aucs) : 0.5;
    // Records of one person move together from model to model, by more than the interval over records allows for.
    const byChance = (1 / roc.members + 1 / roc.nonMembers) / 12;
    const wander = aucs.length > 0 ? 2 * Math.sqrt(Math.max(0, variance(aucs) - byChance)) : 0;
    const odd = residual ? averaged(unseenRanks.map((some) => aucOfRanks(turned(some)))) : { low: 0.5, high: 0.5 };
    const low = Math.max(0, usual - wander - unlikeness * Math.max(0, 0.5 - odd.high));
    const high = Math.min(1, usual + wander + unlikeness * Math.max(0, odd.low - 0.5));
    const rate = Math.max(LOW_FPR, mean(rocs.map((one) => tprAtFpr(one, LOW_FPR) ?? 0)) || 0);
    // Where both scores are normal, this is what the same shift does to the rate.
    const shift = Math.SQRT2 * (normalQuantile(high) - normalQuantile(usual)) || 0;
    const tpr = { value: rate, low: rate, high: normalCdf(normalQuantile(rate) + shift) };
    return {
      direction,
      auc,
      tpr: tprEstimate(roc, LOW_FPR, TAILS),
      baseline: { auc: { value: usual, low, high }, tpr },
    };
  });
  const unseen = residual && averaged(unseenRanks.map(aucOfRanks));
  return { attacks, ranks, plain: { own: aucOfRanks(plainRanks), unseen } };
}

/** The policy's levels, counted from the baseline instead of from guessing. */
export function isProved({ auc, tpr, baseline }: ForgetAttack, { medium }: Policy): boolean {
  return (
    auc.low - baseline.auc.high > medium.auc - 0.5 ||
    (tpr !== null && tpr.low - baseline.tpr.high > medium.tprAt1PctFpr - LOW_FPR)
  );
}

export function isRuledOut({ auc, tpr, baseline }: ForgetAttack, { high }: Policy): boolean {
  return (
    auc.high - baseline.auc.low < high.auc - 0.5 &&
    tpr !== null &&
    tpr.high - baseline.tpr.low < high.tprAt1PctFpr - LOW_FPR
  );
}
