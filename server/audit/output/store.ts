import * as fs from 'node:fs';
import { join } from 'node:path';
import { sweepDrafts } from '../../data/drafts';
import { unwritable, writeAtomically } from '../../data/files';
import { InputError } from '../../protocol/errors';
import { REBUILT_ROWS_FILE, Report, REPORT_FILES, REPORTS_FOLDER, STORE_FOLDER } from '../../protocol/report';
import { FileSet, viaDraft, type Content, type Contents } from './file-set';

export type ReportFiles = Record<keyof typeof REPORT_FILES, Content> & { rebuiltRows?: string };

const DRAFTS_FOLDER = 'drafts';
const FILE_NAMES = [...Object.values(REPORT_FILES), REBUILT_ROWS_FILE];

/** Makes the project's store, which holds personal data and so keeps itself out of git. */
export function openStore(project: string): string {
  const store = join(project, STORE_FOLDER);
  makeFolder(join(store, REPORTS_FOLDER));
  if (!fs.existsSync(join(store, '.gitignore'))) writeAtomically(join(store, '.gitignore'), '*\n');
  sweepDrafts(store);
  sweepDrafts(join(store, DRAFTS_FOLDER));
  sweepDrafts(join(store, 'cache'), 2);
  return store;
}

/** The folder is written elsewhere and moved into place, so it appears whole or not at all. */
export function storeReport(project: string, id: string, files: ReportFiles): string {
  const store = openStore(project);
  const [drafts, folder] = [join(store, DRAFTS_FOLDER), join(store, REPORTS_FOLDER, id)];
  makeFolder(drafts);
  viaDraft(drafts, byName(files), (draft) => fs.renameSync(draft, folder));
  return folder;
}

/** Makes sure that a report can go in a folder of the user's choice without replacing any file but a report's. */
export function claimFolder(folder: string): void {
  makeFolder(folder);
  const present = reportIn(folder).whileSettled(() =>
    holdsReport(folder) ? undefined : FILE_NAMES.find((name) => fs.existsSync(join(folder, name))),
  );
  if (present === undefined) return;
  const remedy = 'Move it, or give --out another folder.';
  throw new InputError(
    join(folder, present),
    'This file is not part of a Telltale report, and would be replaced.',
    remedy,
  );
}

export function writeReport(folder: string, files: ReportFiles): void {
  reportIn(folder).replace(byName(files));
}

/** Finishes moving a report into the folder, if its audit was killed in the act. */
export function settleReport(folder: string): void {
  reportIn(folder).settle();
}

function reportIn(folder: string): FileSet {
  return new FileSet(
    folder,
    REPORT_FILES.report,
    FILE_NAMES.filter((name) => name !== REPORT_FILES.report),
  );
}

function byName(files: ReportFiles): Contents {
  const parts = Object.entries(REPORT_FILES).map(([part, name]) => [name, files[part as keyof typeof REPORT_FILES]]);
  return { ...Object.fromEntries(parts), [REBUILT_ROWS_FILE]: files.rebuiltRows };
}

function holdsReport(folder: string): boolean {
  try {
    const json: unknown = JSON.parse(fs.readFileSync(join(folder, REPORT_FILES.report), 'utf8'));
    return Report.pick({ schemaVersion: true, verdict: true }).safeParse(json).success;
  } catch {
    return false;
  }
}

export function makeFolder(folder: string): void {
  try {
    fs.mkdirSync(folder, { recursive: true });
    fs.accessSync(folder, fs.constants.W_OK);
  } catch (error) {
    throw unwritable(folder, error);
  }
}
