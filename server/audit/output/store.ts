import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { unwritable, writeAtomically } from '../../data/files';
import { InputError } from '../../protocol/errors';
import { REBUILT_ROWS_FILE, Report, REPORT_FILES, REPORTS_FOLDER, STORE_FOLDER } from '../../protocol/report';

export type ReportFiles = Record<keyof typeof REPORT_FILES, string> & { rebuiltRows?: string };

const DRAFTS_FOLDER = 'drafts';
const DRAFT_LIFETIME_MS = 3600 * 1000;

/** Makes the project's store, which holds personal data and so keeps itself out of git. */
export function openStore(project: string): string {
  const store = join(project, STORE_FOLDER);
  makeFolder(join(store, REPORTS_FOLDER));
  if (!fs.existsSync(join(store, '.gitignore'))) writeAtomically(join(store, '.gitignore'), '*\n');
  return store;
}

/** The folder is written elsewhere and moved into place, so it appears whole or not at all. */
export function storeReport(project: string, id: string, files: ReportFiles): string {
  const store = openStore(project);
  const [draft, folder] = [join(store, DRAFTS_FOLDER, id), join(store, REPORTS_FOLDER, id)];
  makeFolder(draft);
  try {
    writeReport(draft, files);
    fs.renameSync(draft, folder);
  } catch (error) {
    fs.rmSync(draft, { recursive: true, force: true });
    throw error instanceof InputError ? error : unwritable(folder, error);
  }
  sweepDrafts(dirname(draft));
  return folder;
}

/** Makes sure that a report can go in a folder of the user's choice without replacing any file but a report's. */
export function claimFolder(folder: string): void {
  makeFolder(folder);
  const present = [...Object.values(REPORT_FILES), REBUILT_ROWS_FILE].find((name) => fs.existsSync(join(folder, name)));
  if (present === undefined || holdsReport(folder)) return;
  const remedy = 'Move it, or give --out another folder.';
  throw new InputError(
    join(folder, present),
    'This file is not part of a Telltale report, and would be replaced.',
    remedy,
  );
}

export function writeReport(folder: string, files: ReportFiles): void {
  for (const [part, name] of Object.entries(REPORT_FILES)) {
    writeAtomically(join(folder, name), files[part as keyof typeof REPORT_FILES]);
  }
  // An earlier report's rows must not pass for this one's.
  if (files.rebuiltRows === undefined) fs.rmSync(join(folder, REBUILT_ROWS_FILE), { force: true });
  else writeAtomically(join(folder, REBUILT_ROWS_FILE), files.rebuiltRows);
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

/** A killed audit leaves its draft behind. */
function sweepDrafts(drafts: string): void {
  for (const draft of fs.readdirSync(drafts).map((name) => join(drafts, name))) {
    const changed = fs.statSync(draft, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
    if (Date.now() - changed > DRAFT_LIFETIME_MS) fs.rmSync(draft, { recursive: true, force: true });
  }
}
