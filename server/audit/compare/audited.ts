import { join } from 'node:path';
import type { Audited, QualityMeasure } from '../../protocol/comparison';
import { InputError } from '../../protocol/errors';
import type { Estimate } from '../../protocol/evidence';
import { Report, REPORT_FILES } from '../../protocol/report';
import { recordsAudited } from '../../protocol/wording';
import { readStored } from '../output/export';

export interface Stored {
  folder: string;
  report: Report;
}

export function readReport(folder: string): Stored {
  const file = join(folder, REPORT_FILES.report);
  const report = readStored(file, Report);
  if (report.verdict.provisional)
    throw new InputError(file, 'Its audit did not finish.', 'Audit the checkpoint again.');
  return { folder, report };
}

export function auditedOf(report: Report): Audited {
  const { id, createdAt, verdict, model, attacks, references, protection } = report;
  return {
    id,
    model: model.path,
    createdAt,
    audited: recordsAudited(report),
    verdict,
    quality: model.testAccuracy ?? model.testLoss,
    trainQuality: model.testAccuracy === null ? model.trainLoss : model.trainAccuracy,
    tprAt1PctFpr: highest(attacks.map(({ tprAt1PctFpr }) => tprAt1PctFpr)),
    auc: highest(attacks.map(({ auc }) => auc)),
    attacks: attacks.length,
    references: references?.count ?? null,
    protection,
  };
}

/** The measure that all the reports share, if there is one. */
export function sharedMeasure(reports: Report[]): QualityMeasure | null {
  const [first, ...others] = reports.map(measureOf);
  return others.every((other) => other?.name === first?.name) ? first : null;
}

function measureOf({ model: { task, access, testAccuracy, testLoss } }: Report): QualityMeasure | null {
  if (testAccuracy !== null)
    return { name: task === 'text' ? 'next-token accuracy' : 'accuracy', format: 'percent', higherIsBetter: true };
  if (testLoss === null) return null;
  if (task === 'speech') return { name: 'word error rate', format: 'percent', higherIsBetter: false };
  const name = task === 'regression' && access !== 'saved-losses' ? 'squared error' : 'loss';
  return { name, format: 'decimal', higherIsBetter: false };
}

/** Each limit is the highest too: the attacker may pick any attack, so none may hide behind another's interval. */
function highest(estimates: (Estimate | null)[]): Estimate | null {
  const known = estimates.filter((estimate) => estimate !== null);
  const top = (part: keyof Estimate): number => Math.max(...known.map((estimate) => estimate[part]));
  return known.length > 0 ? { value: top('value'), low: top('low'), high: top('high') } : null;
}
