import type { AttackScores } from '../../checks/check';
import type { AttackResult, CheckResult } from '../../protocol/report';
import type { Policy } from '../../protocol/settings';
import { epsilonByMethod, epsilonLowerBound } from '../../stats/epsilon';
import { advantageOf, aucOf, pointAtFpr, rankDescending, rocOfRanking, tprAtFpr, type Roc } from '../../stats/roc';
import type { Outcome } from '../run-check';
import { ALPHA, LOW_FPR, strengthOf, strongestFirst } from './strength';

export interface Attack extends AttackScores {
  ranking: Uint32Array;
  roc: Roc;
  result: AttackResult;
}

/** Strongest first. Half the chance of a false alarm is shared among these, and half among the slices. */
export function measureAttacks(outcomes: Outcome[], members: number, policy: Policy): Attack[] {
  const scored = outcomes.flatMap((outcome) => (outcome.status === 'done' ? outcome.output.attacks : []));
  const order = strongestFirst(policy);
  return scored
    .map((attack) => ({ ...attack, ...rankedOnce(attack, members) }))
    .filter(({ roc }) => roc.members > 0 && roc.nonMembers > 0)
    .map(({ id, title, ...rest }) => {
      const result = { id, title, ...strengthOf(rest.roc, policy, ALPHA / 2 / scored.length) };
      return { id, title, ...rest, result };
    })
    .sort((a, b) => order(a.result, b.result));
}

/** Each provisional report measures the finished attacks again, and ranking is the dear part. */
const rankings = new WeakMap<AttackScores, Pick<Attack, 'ranking' | 'roc'>>();
const epsilons = new WeakMap<Roc, ReturnType<typeof epsilonByMethod>>();

function rankedOnce(attack: AttackScores, members: number): Pick<Attack, 'ranking' | 'roc'> {
  return remembered(rankings, attack, () => {
    const ranking = rankDescending(attack.scores);
    return { ranking, roc: rocOfRanking(ranking, attack.scores, members) };
  });
}

function remembered<Key extends object, Value>(known: WeakMap<Key, Value>, key: Key, work: (key: Key) => Value): Value {
  const value = known.get(key) ?? work(key);
  known.set(key, value);
  return value;
}

export function checkResult(outcome: Outcome, attacks: Attack[]): CheckResult {
  const { id, title, threat, apart } = outcome.check;
  if (outcome.status !== 'done')
    return { id, title, threat, apart, status: outcome.status, reason: outcome.reason, onRequest: outcome.onRequest };
  const { output, seconds } = outcome;
  const best = attacks.find((attack) => output.attacks.some((own) => own.id === attack.id));
  const metrics = { ...output.metrics, ...best?.metrics, ...(best && rocMetrics(best.roc, attacks.length)) };
  const details = {
    ...output.details,
    ...(best && { attack: best.id, epsilonByMethod: remembered(epsilons, best.roc, epsilonByMethod) }),
  };
  return {
    id,
    title,
    threat,
    apart,
    status: 'done',
    finding: output.finding,
    seconds,
    metrics,
    evidence: output.evidence,
    details,
  };
}

export function correctedEpsilon(roc: Roc, attacksTried: number): number {
  return epsilonLowerBound(roc, ALPHA / attacksTried);
}

/** Members found and non-members accused, with at most 1% of the latter accused. */
export function countsAtLowFpr(roc: Roc): { found: number; accused: number } {
  let point = pointAtFpr(roc, LOW_FPR);
  while (point > 0 && roc.found[point - 1] === roc.found[point]) point--;
  return { found: roc.found[point], accused: roc.accused[point] };
}

function rocMetrics(roc: Roc, attacksTried: number): Record<string, number | null> {
  const tpr = tprAtFpr(roc, LOW_FPR);
  const fpr = countsAtLowFpr(roc).accused / roc.nonMembers;
  return {
    auc: aucOf(roc),
    tprAt1PctFpr: tpr,
    tprAt01PctFpr: tprAtFpr(roc, 0.001),
    advantage: advantageOf(roc),
    ppvAt1PctFpr: tpr ? tpr / (tpr + fpr) : null,
    epsilonLowerBound: correctedEpsilon(roc, attacksTried),
  };
}
