import { join } from 'node:path';
import type * as z from 'zod';
import { readWhole, writeAtomically } from '../../data/files';
import { InputError } from '../../protocol/errors';
import { ExposedRecords, Report, REPORT_FILES } from '../../protocol/report';
import type { ExportRequest } from '../../protocol/worker';
import { reportHtml } from './html';
import { sacromlJson } from './sacroml';

export async function exportReport({ folder, format, destination }: ExportRequest): Promise<void> {
  const stored = (part: keyof typeof REPORT_FILES): string => join(folder, REPORT_FILES[part]);
  const report = readStored(stored('report'), Report);
  if (format === 'json' || format === 'csv') {
    writeAtomically(destination, readWhole(stored(format === 'json' ? 'report' : 'scores')));
    return;
  }
  if (format === 'sacroml') return writeAtomically(destination, sacromlJson(report, stored('scores')));
  if (format === 'pdf') {
    const { summaryPdf } = await import('./pdf/summary');
    return writeAtomically(destination, await summaryPdf(report));
  }
  const exposed = format === 'html-with-records' ? readStored(stored('exposed'), ExposedRecords.nullable()) : null;
  writeAtomically(destination, reportHtml({ report, exposed }));
}

export function readStored<T>(file: string, schema: z.ZodType<T>): T {
  const text = readWhole(file).toString();
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    throw new InputError(file, 'This part of the report is damaged.', 'Audit the checkpoint again.');
  }
}
