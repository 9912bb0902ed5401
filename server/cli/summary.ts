import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Estimate } from '../protocol/evidence';
import { REBUILT_ROWS_FILE, type Report } from '../protocol/report';
import { formatNumber, nounOf, placeInScript, plural, RISK_TITLES } from '../protocol/wording';
import { DEVICE_TITLES } from '../runtime/devices';
import { printable, wrapped } from './terminal';

export function summaryOf(report: Report, page: string): string {
  const { verdict, model, data, checks, lint } = report;
  const bullets = (items: string[]): string[] => items.map((item) => wrapped(item, '  - '));
  const set = ({ files, audited }: Report['data']['train']): string =>
    files.length > 0 ? `${files[0].path} (${plural(audited, nounOf(model.task))})` : 'none';
  const notRun = checks.filter(({ status }) => status !== 'done');
  const blamed = lint?.findings.map((finding) => `${placeInScript(lint.script, finding)}: ${finding.message}`) ?? [];
  const remedies = report.remedies?.map(({ method, reason }) => `telltale protect --method ${method}: ${reason}`) ?? [];
  const rebuilt = join(dirname(page), REBUILT_ROWS_FILE);
  const paragraphs = [
    [`${RISK_TITLES[verdict.risk].toUpperCase()}: ${printable(model.path)}`, wrapped(verdict.headline)],
    bullets(verdict.reasons),
    verdict.advice.length > 0 ? ['What to do', ...bullets(verdict.advice)] : [],
    remedies.length > 0 ? ['To make a safer checkpoint', ...bullets(remedies)] : [],
    blamed.length > 0 ? ['In the training code', ...bullets(blamed)] : [],
    attackTable(report),
    findingsApart(report),
    notRun.map(({ id, status, reason }) =>
      wrapped(`${id} ${status === 'failed' ? 'failed' : 'was skipped'}. ${reason}`),
    ),
    [
      wrapped(set(data.train), 'Training data  '),
      wrapped(set(data.test), 'Held-out data  '),
      ...(nounOf(model.task) === 'record' ? [wrapped(data.label, 'Label          ')] : []),
      wrapped(
        `${data.preprocessing.description}${data.preprocessing.tried.length > 0 ? ' (detected)' : ''}`,
        'Preprocessing  ',
      ),
      ...('access' in model && model.access
        ? []
        : [wrapped([`${DEVICE_TITLES[report.device]}.`, ...report.deviceNotes].join(' '), 'Device         ')]),
      ...data.notes.map((note) => wrapped(note, 'Note           ')),
      `Report         ${printable(page)}`,
      ...(existsSync(rebuilt) ? [`Rebuilt rows   ${printable(rebuilt)}`] : []),
    ],
  ];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function findingsApart({ checks }: Report): string[] {
  const apart = checks.flatMap(({ id, title, apart: isApart, finding }) =>
    isApart && finding
      ? [{ title, ...finding, isTold: finding.flagged || id.startsWith('coverage.') || id === 'unlearning.score' }]
      : [],
  );
  if (apart.length === 0) return [];
  const clear = apart.filter(({ isTold }) => !isTold).map(({ title }) => title);
  return [
    'Reported apart from the verdict',
    ...apart.filter(({ isTold }) => isTold).map(({ title, summary }) => wrapped(`${title}: ${summary}`, '  - ')),
    ...(clear.length > 0 ? [wrapped(`Not flagged: ${clear.join(', ')}.`, '  - ')] : []),
  ];
}

function attackTable({ attacks }: Report): string[] {
  if (attacks.length === 0) return [];
  const cell = (estimate: Estimate | null, format: 'percent' | 'decimal'): string => {
    if (!estimate) return 'too few records';
    const [value, low, high] = [estimate.value, estimate.low, estimate.high].map((part) => formatNumber(part, format));
    return `${value} (${low} to ${high})`;
  };
  const rows = [
    ['Attack', 'Found at 1% false accusations', 'AUC (0.5 is guessing)'],
    ...attacks.map(({ title, tprAt1PctFpr, auc }) => [title, cell(tprAt1PctFpr, 'percent'), cell(auc, 'decimal')]),
  ];
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((text, column) => text.padEnd(widths[column]))
      .join('   ')
      .trimEnd(),
  );
}
