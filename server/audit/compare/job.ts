import { writeAtomically } from '../../data/files';
import type { CompareRequest } from '../../protocol/comparison';
import type { FromWorker } from '../../protocol/worker';
import { comparisonHtml, comparisonJson } from './output';
import { compareReports } from './pair';
import { trendOf } from './trend';

export function runComparison({ kind, folders, missing, exportTo }: CompareRequest): FromWorker {
  const compared = kind === 'pair' ? compareReports(folders[0], folders[1]) : { trend: trendOf(folders, missing) };
  if (!exportTo) return { type: 'compared', compared };
  const { destination, format } = exportTo;
  const content =
    format === 'json' ? comparisonJson(compared) : comparisonHtml(compared, format === 'html-with-records');
  writeAtomically(destination, content);
  return { type: 'exported' };
}
