import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { portablePath, withPaths } from '../../project/paths';
import { REPORT_FILES } from '../../protocol/report';
import type { Settings } from '../../protocol/settings';
import type { Stored } from '../compare/audited';
import { hasSameFiles, reportsOn } from '../compare/current-report';
import type { Project } from '../project/project';
import { VERSION } from '../report';
import { OF_THE_METHOD, omitting } from './settings';

/** A report has no hash of these files, so nothing shows that they are unchanged. */
const UNHASHED: (keyof Settings)[] = ['base', 'forget', 'traces', 'referenceModels', 'referenceScores', 'secondModel'];

/** The newest stored report of this checkpoint that an audit now would only repeat. */
export async function reusableReport(checkpoint: string, project: Project): Promise<Stored | undefined> {
  if (UNHASHED.some((name) => project.settings[name])) return undefined;
  const settings = withPaths(project.settings, (path) => portablePath(project.folder, path));
  for (const stored of reportsOn(checkpoint, project)) {
    const { folder, report } = stored;
    const isAlike =
      report.versions.telltale === VERSION &&
      isDeepStrictEqual(omitting(report.settings, OF_THE_METHOD), omitting(settings, OF_THE_METHOD));
    const isWhole = Object.values(REPORT_FILES).every((name) => existsSync(join(folder, name)));
    if (isAlike && isWhole && (await hasSameFiles(report, project))) return stored;
  }
  return undefined;
}
