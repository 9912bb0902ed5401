import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { digestFile } from '../../data/files';
import { portablePath, withPaths } from '../../project/paths';
import { InputError } from '../../protocol/errors';
import { weightsIn } from '../../protocol/model-folder';
import { REPORTS_FOLDER, STORE_FOLDER, type Report } from '../../protocol/report';
import type { AuditRequest } from '../../protocol/worker';
import { openProject, type Project } from '../project/project';
import { readReport, type Stored } from './audited';

/**
 * The folder of a checkpoint's latest report, if its model and data are unchanged.
 * With `sameSettings`, it must also have been made under the settings now in force.
 */
export async function currentReport(request: AuditRequest, { sameSettings = false } = {}): Promise<string | undefined> {
  const checkpoint = weightsIn(request.checkpoint);
  const project = openProject({ ...request, checkpoint });
  const [latest] = reportsOn(checkpoint, project);
  if (!latest || (sameSettings && !followsSettings(latest.report, project))) return undefined;
  return (await hasSameFiles(latest.report, project)) ? latest.folder : undefined;
}

/** The newest comes first. */
export function reportsOn(checkpoint: string, { folder }: Project): Stored[] {
  return reportsIn(folder)
    .filter(({ report }) => report.model.path === portablePath(folder, checkpoint))
    .sort((a, b) => b.report.createdAt.localeCompare(a.report.createdAt));
}

export async function hasSameFiles({ model, data }: Report, { folder }: Project): Promise<boolean> {
  for (const { path, sha256 } of [...model.files, ...data.train.files, ...data.test.files]) {
    const digest = await digestFile(resolve(folder, path)).catch(() => undefined);
    if (digest?.sha256 !== sha256) return false;
  }
  return true;
}

function reportsIn(project: string): Stored[] {
  const store = join(project, STORE_FOLDER, REPORTS_FOLDER);
  return (existsSync(store) ? readdirSync(store) : []).flatMap((id) => {
    try {
      return readReport(join(store, id));
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

function followsSettings({ settings }: Report, project: Project): boolean {
  const wanted = withPaths(project.settings, (path) => portablePath(project.folder, path));
  // These two weaken an audit by being there, so a report with them is no stand-in for one without.
  const compared = { only: undefined, references: undefined, ...wanted };
  return Object.entries(compared).every(([name, value]) => isDeepStrictEqual(settings[name], value));
}
