import { measureAttacks } from '../../server/audit/findings/measure';
import { overviewOf } from '../../server/audit/findings/overview';
import type { Outcome } from '../../server/audit/run-check';
import type { Report } from '../../server/protocol/report';
import { Random } from '../../server/stats/random';
import { leakingContent } from '../page/support/fixtures';
import { folderWith } from './folder';

const RECORDS = 1000;

const IDENTITIES = {
  row: { heading: 'row', cells: (row: number) => `${row}` },
  text: { heading: 'file,line', cells: (row: number) => `data/notes.txt,${row}` },
  speaker: { heading: 'speaker', cells: (row: number) => `s${row}` },
};

export interface AuditSpec {
  /** The training rows up to this one stand far out from the rest, which score like held-out records. */
  exposed: number;
  seed?: number;
  accuracy?: number;
  path?: string;
  firstRow?: number;
  reversed?: boolean;
  identity?: keyof typeof IDENTITIES;
  edit?(report: Report): unknown;
  scores?(csv: string): string | undefined;
}

/** The folder of a report whose one attack was measured on made-up scores. */
export function storedAudit(spec: AuditSpec): string {
  const { exposed, seed = 0, accuracy = 0.82, path = 'model.onnx', firstRow = 1, identity = 'row' } = spec;
  const random = new Random(seed);
  const all = Array.from({ length: RECORDS }, (_, at) => at + 1);
  const members = (spec.reversed ? all.toReversed() : all).filter((row) => row >= firstRow);
  const scores = Float64Array.from(
    [...members, ...all],
    (row, at) => random.normal() + (at < members.length && row <= exposed ? 10 : 0),
  );
  const { report } = leakingContent();
  const { id, title } = report.checks[0];
  const outcome = { status: 'done', output: { attacks: [{ id, title, scores }] } } as Outcome;
  const attacks = measureAttacks([outcome], members.length, report.policy);
  const [{ result }] = attacks;
  Object.assign(report, {
    id: `report-${seed}`,
    attacks: [result],
    evidence: overviewOf(attacks, members.length, 'record'),
    references: { count: 16, trainable: true },
  });
  report.verdict.risk = result.level === 'none' ? 'low' : result.level;
  Object.assign(report.model, { path, files: [{ path, sha256: `model-${seed}`, bytes: 1 }], testAccuracy: accuracy });
  [report.data.train.audited, report.data.test.audited] = [members.length, RECORDS];
  spec.edit?.(report);

  const { heading, cells } = IDENTITIES[identity];
  const lines = [...members, ...all].map(
    (row, at) => `${at < members.length ? 'train' : 'test'},${cells(row)},${scores[at]}\n`,
  );
  const whole = `set,${heading},${id}\n${lines.join('')}`;
  const csv = spec.scores ? spec.scores(whole) : whole;
  return folderWith({ 'report.json': JSON.stringify(report), ...(csv && { 'records.csv': csv }) });
}
