import { join } from 'node:path';
import Papa from 'papaparse';
import { readWhole } from '../../data/files';
import { InputError } from '../../protocol/errors';
import { REPORT_FILES } from '../../protocol/report';

export type ScoreLine = Partial<Record<string, string>>;

/** A stored report's line for each audited record. Empty if the report was shared without them. */
export function readScoreLines(folder: string): ScoreLine[] {
  try {
    const text = readWhole(join(folder, REPORT_FILES.scores)).toString();
    return Papa.parse<ScoreLine>(text, { header: true, delimiter: ',', skipEmptyLines: true }).data;
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}
