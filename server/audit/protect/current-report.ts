import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { digestFile } from '../../data/files';
import { portablePath, withPaths } from '../../project/paths';
import { Report, REPORT_FILES, REPORTS_FOLDER, STORE_FOLDER } from '../../protocol/report';
import type { Settings } from '../../protocol/settings';
import type { Project } from '../project/project';
import { VERSION } from '../report';
import { OF_THE_METHOD, omitting } from './settings';

export interface Stored {
  report: Report;
  folder: string;
}

/** A report has no hash of these files, so nothing shows that they are unchanged. */
const UNHASHED: (keyof Settings)[] = ['base', 'forget', 'traces', 'referenceModels', 'referenceScores', 'secondModel'];

/** The newest stored report of this checkpoint, if the same files and settings gave it. */
export async function currentReport(checkpoint: string, { folder, settings }: Project): Promise<Stored | undefined> {
  const reports = join(folder, STORE_FOLDER, REPORTS_FOLDER);
  if (!existsSync(reports) || UNHASHED.some((name) => settings[name])) return undefined;
  const shown = (path: string): string => portablePath(folder, path);
  const wanted = omitting(withPaths(settings, shown), OF_THE_METHOD);
  for (const name of readdirSync(reports).sort().reverse()) {
    const report = reportIn(join(reports, name));
    if (report?.model.path !== shown(checkpoint) || report.versions.telltale !== VERSION) continue;
    if (!isDeepStrictEqual(omitting(report.settings, OF_THE_METHOD), wanted)) continue;
    const files = [...report.model.files, ...report.data.train.files, ...report.data.test.files];
    const digests = await Promise.all(files.map(({ path }) => digestFile(resolve(folder, path)).catch(() => {})));
    if (files.every(({ sha256 }, at) => sha256 === digests[at]?.sha256)) return { report, folder: join(reports, name) };
  }
  return undefined;
}

function reportIn(folder: string): Report | undefined {
  try {
    const isWhole = Object.values(REPORT_FILES).every((name) => existsSync(join(folder, name)));
    return isWhole ? Report.parse(JSON.parse(readFileSync(join(folder, REPORT_FILES.report), 'utf8'))) : undefined;
  } catch {
    return undefined;
  }
}
