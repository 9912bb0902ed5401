import { formatQuality, type QualityMeasure, type Trend, type TrendPoint } from '../../protocol/comparison';
import type { Report } from '../../protocol/report';
import { capitalised, nounOf, quoted } from '../../protocol/wording';
import { auditedOf, readReport, sharedMeasure, type Stored } from './audited';
import { epochsOf } from './epochs';
import { mismatches, shortfalls } from './likeness';

/** Leakage and quality over a run, from one stored report on each checkpoint. `missing` names those with none. */
export function trendOf(folders: string[], missing: string[] = []): Trend {
  const stored = folders.map(readReport);
  const reports = stored.map(({ report }) => report);
  const { axis, epochs } = epochsOf(reports.map(({ model }) => model.path));
  const usual = commonest(stored);
  const doubts = stored.map((one) => doubtAbout(one, usual, reports));
  const points = reports
    .map((report, at) => ({ ...auditedOf(report), epoch: epochs[at], doubtful: doubts[at] !== undefined }))
    .sort((a, b) => (a.epoch ?? Number.MAX_VALUE) - (b.epoch ?? Number.MAX_VALUE));
  const measure = sharedMeasure(reports);
  const namesWith = (doubt: string): string[] =>
    reports.filter((_, at) => doubts[at] === doubt).map(({ model }) => model.path);
  return {
    schemaVersion: 1,
    kind: 'run',
    ...whereToStop(points, axis, measure),
    warnings: [
      ...[...new Set(doubts)].flatMap((doubt) => (doubt ? `${quoted(namesWith(doubt), 4)}: ${doubt}` : [])),
      ...(missing.length > 0 ? [`Left out, for want of a finished audit: ${quoted(missing)}.`] : []),
    ],
    noun: nounOf(usual.report.model.task),
    measure,
    policy: usual.report.policy,
    axis,
    points,
  };
}

/** One of the largest group that used the same data. */
function commonest(stored: Stored[]): Stored {
  const groups: Stored[][] = [];
  for (const one of stored) {
    const group = groups.find(([first]) => mismatches(first, one).length === 0);
    if (group) group.push(one);
    else groups.push([one]);
  }
  return groups.sort((a, b) => b.length - a.length)[0][0];
}

/** Only an audit that found a leak shows what it takes to find one in this run. */
function doubtAbout(stored: Stored, usual: Stored, reports: Report[]): string | undefined {
  const { report } = stored;
  const [mismatch] = mismatches(stored, usual);
  if (mismatch) return `unlike the others. ${mismatch}`;
  if (report.verdict.risk === 'high') return undefined;
  const [lack] = reports.filter(leaks).flatMap((other) => shortfalls(report, other));
  return lack && `audited less thoroughly than a checkpoint that leaks. The audit ${lack}.`;
}

function leaks({ verdict }: Pick<Report, 'verdict'>): boolean {
  return verdict.risk === 'high' || verdict.risk === 'medium';
}

function whereToStop(
  points: TrendPoint[],
  axis: Trend['axis'],
  measure: QualityMeasure | null,
): Pick<Trend, 'headline' | 'advice' | 'suggested'> {
  const name = ({ epoch, model }: TrendPoint): string =>
    epoch === null || axis === 'Checkpoint' ? `“${model}”` : `${axis.toLowerCase()} ${epoch}`;
  const merit = ({ quality }: TrendPoint): number =>
    measure && quality !== null ? (measure.higherIsBetter ? quality : -quality) : 0;
  const quality = (point: TrendPoint): string =>
    measure && point.quality !== null
      ? `, with held-out ${measure.name} of ${formatQuality(point.quality, measure)}`
      : '';
  const ranked = points.filter(({ doubtful }) => !doubtful).sort((a, b) => merit(b) - merit(a));
  const kept = ranked.find(({ verdict }) => verdict.risk === 'low');
  const firstLeak = points.find(leaks);
  const advice = [
    firstLeak && `Leakage first shows at ${name(firstLeak)}.`,
    kept &&
      merit(ranked[0]) > merit(kept) &&
      `${capitalised(name(ranked[0]))} does best${quality(ranked[0])}, but its verdict is ${ranked[0].verdict.risk}.`,
    kept &&
      firstLeak &&
      points.indexOf(firstLeak) < points.indexOf(kept) &&
      `More training seldom undoes a leak, so treat the low verdict on ${name(kept)} with doubt.`,
    kept && !firstLeak && 'No attack found a leak in any of these checkpoints.',
    kept &&
      `The best of several audits may owe something to luck, so audit ${name(kept)} deeper before you release it.`,
    !kept &&
      firstLeak &&
      'Try an earlier checkpoint, more data or regularisation, or training with differential privacy.',
    points.some(({ verdict }) => verdict.risk === 'inconclusive') &&
      'An inconclusive checkpoint is not a safe one. Its report says what is missing.',
  ].filter((line) => typeof line === 'string');
  const headline = kept
    ? `Keep ${name(kept)}: it is the best checkpoint whose risk is low${quality(kept)}.`
    : 'None of these checkpoints is shown to be low risk, so there is no safe place to stop among them.';
  return { headline, advice, suggested: kept?.id ?? null };
}
