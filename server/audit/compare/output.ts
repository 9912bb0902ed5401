import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as z from 'zod';
import { COMPARISON_FILES, type Compared } from '../../protocol/comparison';
import { InputError } from '../../protocol/errors';
import { FileSet } from '../output/file-set';
import { reportHtml } from '../output/html';
import { makeFolder, openStore } from '../output/store';
import { reportId } from '../report';

const Written = z.object({ schemaVersion: z.number(), kind: z.enum(['pair', 'run']), headline: z.string() });

/** Writes comparison.json and comparison.html, and returns the page's path. */
export function writeComparison(folder: string, compared: Compared, { includeRecords = false } = {}): string {
  claimComparisonFolder(folder);
  comparisonIn(folder).replace({
    [COMPARISON_FILES.json]: comparisonJson(compared),
    [COMPARISON_FILES.page]: comparisonHtml(compared, includeRecords),
  });
  return join(folder, COMPARISON_FILES.page);
}

/** A new folder's path in the project's store. */
export function comparisonFolder(project: string): string {
  return join(openStore(project), 'comparisons', reportId('comparison', new Date()));
}

/** Makes sure that a comparison can go in the folder without replacing any file but an earlier comparison's. */
export function claimComparisonFolder(folder: string): void {
  makeFolder(folder);
  const present = comparisonIn(folder).whileSettled(() =>
    holdsComparison(folder)
      ? undefined
      : Object.values(COMPARISON_FILES).find((name) => existsSync(join(folder, name))),
  );
  if (present === undefined) return;
  const problem = 'This file is not part of a Telltale comparison, and would be replaced.';
  throw new InputError(join(folder, present), problem, 'Move it, or give --out another folder.');
}

export function comparisonJson(compared: Compared): string {
  return `${JSON.stringify('trend' in compared ? compared.trend : compared.comparison, null, 2)}\n`;
}

export function comparisonHtml(compared: Compared, includeRecords: boolean): string {
  return reportHtml({ compared: includeRecords || 'trend' in compared ? compared : { ...compared, records: null } });
}

function comparisonIn(folder: string): FileSet {
  return new FileSet(folder, COMPARISON_FILES.json, [COMPARISON_FILES.page]);
}

function holdsComparison(folder: string): boolean {
  try {
    return Written.safeParse(JSON.parse(readFileSync(join(folder, COMPARISON_FILES.json), 'utf8'))).success;
  } catch {
    return false;
  }
}
