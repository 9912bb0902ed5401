import { join } from 'node:path';
import type { StudyCheck } from '../../checks/check';
import { rememberSettings } from '../../project/settings-file';
import { Random } from '../../stats/random';
import type { AuditListener, Examination } from '../examination';
import { codeFindings } from '../findings/code';
import { openStore } from '../output/store';
import { isRequested, requireKnownChecks, whyLeftOut } from '../plan';
import { previewer } from '../previewer';
import { NO_DATA } from '../project/project';
import { reportId } from '../report';
import { runCheck, type Outcome } from '../run-check';
import { studyResults, type StudyBasis } from './report';
import type { StudyKind } from './study';

/** Shares of the progress bar. */
const [OPENED, CHECKED] = [0.35, 0.97];

export function examinationOf<Subject>(kind: StudyKind<Subject>): Examination {
  return async (request, project, listener) => {
    requireKnownChecks(kind.checks, project.settings);
    const started = new Date();
    const cacheFolder = join(openStore(project.folder), 'cache');
    const study = await kind.open({
      ...listener,
      request,
      settings: project.settings,
      project: project.folder,
      cacheFolder,
      progress: (stage, done = 0) => listener.progress({ stage, fraction: OPENED * done }),
    });
    try {
      const changes = { ...(request.chooseData && NO_DATA), ...study.found };
      if (request.remember && Object.keys(changes).length > 0)
        rememberSettings(project.settingsFile, request.checkpoint, changes);
      const settings = { ...project.settings, ...study.found, policy: project.settings.policy };
      const basis = { id: reportId(request.checkpoint, started), started, project: project.folder, settings, study };
      const outcomes = await runChecks(kind.checks, { subject: study.subject, cacheFolder }, basis, listener);
      listener.progress({ stage: 'Reaching a verdict', fraction: CHECKED });
      const results = await studyResults(basis, outcomes, false);
      if (settings.script) results.report.lint = await codeFindings(project, settings.script, study.train.records);
      return results;
    } finally {
      await study.release?.();
    }
  };
}

/** The quick checks first, then each slow one after a provisional report. */
async function runChecks<Subject>(
  checks: StudyCheck<Subject>[],
  shared: { subject: Subject; cacheFolder: string },
  basis: StudyBasis,
  listener: AuditListener,
): Promise<Outcome[]> {
  const { settings, project } = basis;
  const slow = checks.filter((check) => check.cost === 'slow' && !whyLeftOut(check, settings));
  const outcomes: Outcome[] = [];
  const inOrder = (): Outcome[] => checks.flatMap((check) => outcomes.filter((outcome) => outcome.check === check));
  let budget = settings.only ? Infinity : 1000 * settings.budget;
  for (const check of [...checks.filter((one) => !slow.includes(one)), ...slow]) {
    const reason = whyLeftOut(check, settings);
    if (reason) {
      outcomes.push({ check, status: 'skipped', reason, ...(!settings.only && { onRequest: true }) });
      continue;
    }
    const place = slow.indexOf(check);
    if (place >= 0 && outcomes.some(({ status }) => status === 'done')) {
      const { report, exposed } = await studyResults(basis, inOrder(), true);
      await listener.provisional({ report, exposed, project });
    }
    const progress = (done: number): void =>
      listener.progress({
        stage: `Attacking: ${check.title}${place < 0 ? '' : ` (${10 * Math.floor(10 * done)}%)`}`,
        fraction: OPENED + (place < 0 ? 0 : ((CHECKED - OPENED) * (place + done)) / slow.length),
      });
    const context = {
      ...shared,
      settings,
      project,
      progress,
      random: new Random(settings.seed).fork(check.id),
      isRequested: isRequested(check, settings),
      preview: previewer(listener),
      confirm: listener.confirm ?? (async () => true),
    };
    const [isTimed, start] = [place >= 0 && !check.selfTimed, performance.now()];
    outcomes.push(await runCheck(check, context, isTimed ? start + budget : Infinity));
    if (isTimed) budget -= performance.now() - start;
  }
  return inOrder();
}
