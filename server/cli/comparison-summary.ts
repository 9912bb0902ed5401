import {
  CHANGE_TITLES,
  formatQuality,
  type Audited,
  type Comparison,
  type QualityMeasure,
  type Trend,
} from '../protocol/comparison';
import { protectionText } from '../protocol/protection';
import { capitalised, count, percent, plural, RISK_TITLES } from '../protocol/wording';
import { printable, wrapped } from './terminal';

export function comparisonSummary(comparison: Comparison, page: string): string {
  const { change, headline, cost, warnings, before, after, measure, moves, noun } = comparison;
  const rows = [
    ['', 'Checkpoint', ...headingsOf(measure)],
    ['Before', before.model, ...cellsOf(before, measure)],
    ['After', after.model, ...cellsOf(after, measure)],
  ];
  const moved =
    'matched' in moves &&
    `Of ${plural(moves.matched, `training ${noun}`)} in both audits, ${count(moves.safer.count)} are no longer singled out ` +
      `(chance gives ${count(moves.safer.byChance)}) and ${count(moves.moreExposed.count)} newly are ` +
      `(chance gives ${count(moves.moreExposed.byChance)}).`;
  return paragraphs([
    [CHANGE_TITLES[change].toUpperCase(), wrapped(`${headline} ${cost}`)],
    listed('Not like for like', warnings),
    listed('The forgotten records', comparison.forgotten),
    aligned(rows),
    after.protection
      ? [
          wrapped(protectionText(after.protection)),
          ...(after.protection.facts ?? []).map(({ label, value }) => wrapped(`${label}: ${value}`, '  - ')),
        ]
      : [],
    moved && change !== 'unclear' ? [wrapped(moved)] : [],
    'reason' in moves ? [wrapped(`No ${noun}s are compared. ${moves.reason}`)] : [],
    [`Comparison     ${printable(page)}`],
  ]);
}

export function trendSummary(
  { headline, advice, warnings, axis, points, measure, suggested }: Trend,
  page: string,
): string {
  const rows = points.map((point) => [
    String(point.epoch ?? ''),
    point.model,
    ...cellsOf(point, measure),
    point.id === suggested ? '<- keep' : point.doubtful ? 'not like for like' : '',
  ]);
  return paragraphs([
    [wrapped(headline)],
    listed('Not like for like', warnings),
    aligned([[axis, 'Checkpoint', ...headingsOf(measure), ''], ...rows]),
    listed('Where to stop', advice),
    [`Comparison     ${printable(page)}`],
  ]);
}

function headingsOf(measure: QualityMeasure | null): string[] {
  return ['Verdict', 'Found at 1%', 'AUC', capitalised(measure?.name ?? 'quality')];
}

function cellsOf({ verdict, tprAt1PctFpr, auc, quality }: Audited, measure: QualityMeasure | null): string[] {
  return [
    RISK_TITLES[verdict.risk],
    tprAt1PctFpr ? percent(tprAt1PctFpr.value) : 'n/a',
    auc ? auc.value.toFixed(3) : 'n/a',
    measure && quality !== null ? formatQuality(quality, measure) : 'n/a',
  ];
}

function listed(title: string, items: string[]): string[] {
  return items.length > 0 ? [title, ...items.map((item) => wrapped(item, '  - '))] : [];
}

function aligned(rows: string[][]): string[] {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column].length));
  return rows.map((row) => printable(row.map((text, column) => text.padEnd(width(column))).join('   ')).trimEnd());
}

function paragraphs(groups: string[][]): string {
  return groups.flatMap((lines) => (lines.length > 0 ? lines.join('\n') : [])).join('\n\n');
}
