import { join } from 'node:path';
import { rememberSettings } from '../../project/settings-file';
import { InputError } from '../../protocol/errors';
import { weightsIn } from '../../protocol/model-folder';
import type { Report } from '../../protocol/report';
import type { Protected, ProtectRequest } from '../../protocol/worker';
import { audit } from '../audit';
import type { Stored } from '../compare/audited';
import type { AuditListener } from '../examination';
import { claimFolder, openStore } from '../output/store';
import { CHECKS, requireKnownChecks } from '../plan';
import { openProject } from '../project/project';
import { courseOf } from './course';
import { destinationOf, writeNew } from './destination';
import { reusableReport } from './reusable-report';
import { carryOver, OF_UNLEARNING, omitting, settingsAfter } from './settings';
import { trainProtected } from './train';

/** Shares of the progress bar. */
const [PREPARED, AUDITED, TRAINED] = [0.02, 0.3, 0.55];

/** Audits a checkpoint, trains a protected one beside it, and audits that. The original is never touched. */
export async function protect(given: ProtectRequest, listener: AuditListener): Promise<Protected> {
  const request = { ...given, checkpoint: weightsIn(given.checkpoint) };
  const { checkpoint, out, overrides = {} } = request;
  // A provisional report or a preview would be shown as the original's.
  const during = (title: string, from: number, to: number): AuditListener => ({
    ...listener,
    provisional() {},
    preview: undefined,
    progress: ({ stage, fraction }) =>
      listener.progress({ stage: title + stage, fraction: from + (to - from) * fraction }),
  });
  const project = openProject(request);
  requireKnownChecks(CHECKS, project.settings);
  listener.progress({ stage: 'Loading the model', fraction: 0 });
  const course = await courseOf(request, project, during('', 0, PREPARED));
  const { found, reading } = course;
  destinationOf(request);
  const [beforeFolder, afterFolder] = ['before', 'after'].map((name) => out && join(out, name));
  if (beforeFolder && afterFolder) [beforeFolder, afterFolder].forEach(claimFolder);
  else openStore(project.folder);
  const data = omitting(found, OF_UNLEARNING);
  if (request.remember && Object.keys(data).length > 0) rememberSettings(project.settingsFile, checkpoint, data);

  // The original has forgotten nothing, so its report must count the records now named among its members.
  const asItIs = openProject({ ...request, overrides: omitting(overrides, OF_UNLEARNING) });
  asItIs.settings = { ...asItIs.settings, ...data };
  const once = { ...request, remember: false, chooseData: false };
  const before =
    (out ? undefined : await reusableReport(checkpoint, asItIs)) ??
    stored(
      await audit({ ...once, out: beforeFolder }, during('The original: ', PREPARED, AUDITED), { project: asItIs }),
    );
  requireSoundSetup(checkpoint, before.report);

  const training = during('', AUDITED, TRAINED);
  const { bytes, facts } = await trainProtected(course, (stage, fraction) => training.progress({ stage, fraction }));
  const file = destinationOf(request);
  writeNew(file, bytes);
  if (!out) carryOver(project, checkpoint, file, overrides, { ...found, ...reading });

  const settings = settingsAfter({ ...project.settings, ...found, ...reading }, before.report);
  const after = await audit(
    { ...once, checkpoint: file, describedBy: undefined, out: afterFolder },
    during('The protected model: ', TRAINED, 1),
    { project: { ...project, settings }, facts },
  );
  return {
    project: project.folder,
    before: { checkpoint, folder: before.folder },
    after: { checkpoint: file, folder: after.folder },
  };
}

function stored({ findings, folder }: Awaited<ReturnType<typeof audit>>): Stored {
  return { report: findings.report, folder };
}

/** A model trained on wrongly read data would expect other inputs than the original does. */
function requireSoundSetup(checkpoint: string, { setup }: Report): void {
  const failed = setup.find(({ status }) => status === 'failed');
  if (!failed) return;
  const problem = `Its audit cannot be trusted, so nothing was protected. ${failed.message}`;
  throw new InputError(checkpoint, problem, failed.remedy ?? 'Correct the set-up first.');
}
