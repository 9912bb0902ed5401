import { rulesOutHigh } from '../../protocol/policy';
import type { Risk, Strength, Verdict } from '../../protocol/report';
import { adviceFor } from './advice';
import { headlineFor, reasonsFor } from './explanation';
import { flaggedChecks, unassessed, type Cause, type Grounds } from './grounds';

export function verdictOf(all: Grounds): Verdict {
  const grounds = { ...all, checks: all.checks.filter(({ apart }) => !apart) };
  const [risk, cause] = judge(grounds);
  return {
    risk,
    provisional: grounds.provisional,
    headline: headlineFor(risk, cause),
    reasons: [...reasonsFor(cause, grounds), ...(cause === 'clean' ? flagsApart(all) : [])],
    advice: adviceFor(cause, grounds),
  };
}

/** A reader who stops at "low" should still learn of them. */
function flagsApart(all: Grounds): string[] {
  const titles = flaggedChecks(all).map(({ title }) => title);
  return titles.length > 0 ? [`Flagged, but not counted in this verdict: ${titles.join(', ')}.`] : [];
}

function judge(grounds: Grounds): [Risk, Cause] {
  const { attacks, slices, setup, checks, policy, provisional, outOfTime } = grounds;
  const flagged = flaggedChecks(grounds);
  const results = attacks.map(({ result }) => result);
  const reaches = (level: Strength['level']): boolean => [...results, ...slices].some((one) => one.level === level);
  // A record that came back is proof, whatever else is wrong with the set-up.
  if (flagged.some(({ finding }) => finding.recovered)) return ['high', 'recovered'];
  if (setup.some(({ status }) => status === 'failed')) return ['inconclusive', 'setup'];
  if (reaches('high')) return ['high', 'leak'];
  if (flagged.length > 0) return ['high', 'flagged'];
  if (reaches('medium')) return ['medium', 'leak'];
  if (provisional) return ['inconclusive', 'pending'];
  if (checks.some(({ status }) => status === 'failed')) return ['inconclusive', 'failed-check'];
  if (outOfTime) return ['inconclusive', 'out-of-time'];
  if (unassessed(grounds).length > 0) return ['inconclusive', 'unassessed'];
  if (results.length === 0) return ['inconclusive', 'no-attack'];
  if (setup.some(({ status }) => status === 'doubtful')) return ['inconclusive', 'doubt'];
  return results.every((result) => rulesOutHigh(result, policy)) ? ['low', 'clean'] : ['inconclusive', 'too-few'];
}
