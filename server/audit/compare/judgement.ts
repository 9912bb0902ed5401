import {
  formatQuality,
  type Audited,
  type Change,
  type ComparedFinding,
  type QualityMeasure,
  type Sides,
} from '../../protocol/comparison';
import type { Estimate } from '../../protocol/evidence';
import { percent, type Noun } from '../../protocol/wording';

const RANKS = { low: 0, medium: 1, high: 2 };

type Leakage = Pick<Audited, 'auc' | 'tprAt1PctFpr'>;

/** How far the two audits can be set against each other. */
export interface Footing {
  otherData: boolean;
  sameModel: boolean;
  weaker: Sides<boolean>;
  /** That side leaves out forgotten records, and those that both audits scored did not move in its favour. */
  flattered: Sides<boolean>;
}

export interface Grounds extends Sides<Audited> {
  footing: Footing;
  findings: ComparedFinding[];
  noun: Noun;
}

export function judge(grounds: Grounds): { change: Change; headline: string } {
  const { before, after, footing } = grounds;
  const [was, is] = [before.verdict.risk, after.verdict.risk];
  const unclear = (headline: string) => ({ change: 'unclear' as const, headline });
  if (is === 'inconclusive')
    return unclear(
      was === 'inconclusive'
        ? 'Both audits are inconclusive, so nothing can be said of which model is safer.'
        : [
            `The second audit is inconclusive, so it proves no improvement on ${was} risk.`,
            ...after.verdict.reasons.slice(0, 1),
          ].join(' '),
    );
  if (was === 'inconclusive')
    return unclear(`The risk is now ${is}, but the first audit was inconclusive, so no change can be measured.`);

  const verdicts = was === is ? `Both verdicts are ${is} risk` : `The verdict went from ${was} to ${is} risk`;
  if (footing.otherData) return unclear(`${verdicts}, but the audits did not measure the same thing.`);
  if (footing.sameModel)
    return {
      change: was === is ? 'same' : 'unclear',
      headline: `${verdicts}. It is the same model, so any difference comes from the audits. Heed the worse one.`,
    };

  const step = RANKS[is] - RANKS[was];
  const change = measuredChange(grounds, step);
  if (change === 'unclear') return unclear(`${verdicts}. Some signs of leakage fell and others rose.`);
  if (footing.weaker.after && change !== 'riskier')
    return unclear(`${verdicts}, but the second audit was weaker, so it cannot show that the model is safer.`);
  if (footing.weaker.before && change === 'riskier')
    return unclear(`${verdicts}, but the first audit was weaker, and may have missed the same leak.`);
  if (change === 'safer' ? footing.flattered.after : change === 'riskier' && footing.flattered.before)
    return unclear(
      `${verdicts}. The figures moved, but leaving the forgotten ${grounds.noun}s out of one audit could explain that.`,
    );
  if (change === 'same')
    return {
      change,
      headline: `${verdicts}, ${step ? 'but' : 'and'} the attacks differ by no more than chance could.`,
    };
  const risk = step
    ? `The risk ${step < 0 ? 'fell' : 'rose'} from ${was} to ${is}`
    : `The model leaks ${change === 'safer' ? 'less, but' : 'more, and'} its risk is still ${is}`;
  return { change, headline: `${risk}${evidenceOf(grounds)}.` };
}

/** A figure has moved only if its two intervals do not meet. */
export function directionsOf(before: Leakage, after: Leakage): number[] {
  return [direction(before.tprAt1PctFpr, after.tprAt1PctFpr), direction(before.auc, after.auc)];
}

export function changeOf(directions: number[]): Change {
  const [fell, rose] = [directions.some((way) => way < 0), directions.some((way) => way > 0)];
  if (fell) return rose ? 'unclear' : 'safer';
  return rose ? 'riskier' : 'same';
}

export function costOf({ before, after }: Sides<Audited>, measure: QualityMeasure | null, change: Change): string {
  if (!measure || before.quality === null || after.quality === null)
    return 'The reports have no measure of quality in common, so the cost is not known.';
  const [from, to] = [before.quality, after.quality].map((value) => formatQuality(value, measure));
  if (from === to) return `Held-out ${measure.name} is unchanged, at ${to}.`;
  const rise = after.quality - before.quality;
  const moved = `${measure.name} ${rise > 0 ? 'rose' : 'fell'} from ${from} to ${to}`;
  if (change !== 'safer') return `Held-out ${moved}.`;
  if (rise > 0 === measure.higherIsBetter) return `It cost nothing: held-out ${moved}.`;
  const points = Number(Math.abs(parseFloat(to) - parseFloat(from)).toFixed(3));
  const size = measure.format === 'percent' ? ` ${points} ${points === 1 ? 'point' : 'points'}` : ' some quality';
  return `It cost${size}: held-out ${moved}.`;
}

function measuredChange({ before, after, findings }: Grounds, step: number): Change {
  const change = changeOf([...directionsOf(before, after), ...findings.map(findingDirection)]);
  // One step can be a figure that barely crossed a limit, so it never proves a gain by itself.
  if (change === 'same') return step > 0 ? 'riskier' : step < -1 ? 'safer' : 'same';
  return (change === 'safer' ? step > 0 : step < 0) ? 'unclear' : change;
}

function findingDirection({ before, after, apart }: ComparedFinding): number {
  return apart || !before?.finding || !after?.finding
    ? 0
    : Number(after.finding.flagged) - Number(before.finding.flagged);
}

function direction(before: Estimate | null, after: Estimate | null): number {
  if (!before || !after) return 0;
  return after.high < before.low ? -1 : after.low > before.high ? 1 : 0;
}

function evidenceOf({ before, after, findings, noun }: Grounds): string {
  const [byRate, byAuc] = directionsOf(before, after);
  if (byRate && before.tprAt1PctFpr && after.tprAt1PctFpr) {
    const [from, to] = [percent(before.tprAt1PctFpr.value), percent(after.tprAt1PctFpr.value)];
    return `: the best attack singles out ${to} of the training ${noun}s, ${byRate < 0 ? 'down' : 'up'} from ${from}`;
  }
  if (byAuc && before.auc && after.auc) {
    const [from, to] = [percent(before.auc.value), percent(after.auc.value)];
    return `: the best attack tells a training ${noun} from another ${to} of the time, against ${from} before (guessing gives 50%)`;
  }
  const turned = findings.find(findingDirection);
  return turned ? `: “${turned.title}” is ${findingDirection(turned) < 0 ? 'no longer' : 'now'} flagged` : '';
}
