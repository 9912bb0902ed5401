// Every other check needs training and held-out records. A forest's rows can be rebuilt with either or both missing.
import { forestCheck, rebuildSpecimen, whyNoCounts } from '../checks/reconstruction/forest/check';
import { rebuildForest, type ForestContext, type ForestOutput } from '../checks/reconstruction/forest/rebuild';
import { digestFile, type FileDigest } from '../data/files';
import { portablePath, withPaths } from '../project/paths';
import type { Ask } from '../protocol/ask';
import type { ExposedRecords, Report, Verdict } from '../protocol/report';
import type { Settings } from '../protocol/settings';
import type { AuditRequest } from '../protocol/worker';
import { runtimeVersion } from '../runtime/ort';
import { Random } from '../stats/random';
import { GUARD_CHECKPOINT } from './findings/advice';
import { headlineFor } from './findings/explanation';
import { checkResult } from './findings/measure';
import { CHECKS, isRequested } from './plan';
import { DataNotFound, Discovery } from './project/discover';
import type { Project } from './project/project';
import { reportId, VERSION, type Basis } from './report';
import type { Outcome } from './run-check';
import { specimenOf } from './specimen';
import { loadRecordSets } from './target/record-sets';
import type { Subject } from './target/subject';

export function wantsForestAlone(settings: Settings): boolean {
  return (
    settings.only !== undefined && CHECKS.every((check) => isRequested(check, settings) === (check === forestCheck))
  );
}

/** Asks about anything but records that are nowhere to be found. */
export function withoutSearching(ask: Ask): Ask {
  return (question, unanswered) =>
    unanswered instanceof DataNotFound ? Promise.reject(unanswered) : ask(question, unanswered);
}

export interface LoneAudit {
  request: AuditRequest;
  project: Project;
  subject: Subject;
  missing: DataNotFound['set'];
  ask: Ask;
  progress(done: number): void;
  preview: ForestContext['preview'];
}

export async function auditForestAlone(
  audit: LoneAudit,
): Promise<{ report: Report; exposed: ExposedRecords | null; outcome: Outcome }> {
  const { request, project, subject, progress, preview } = audit;
  const started = new Date();
  const id = reportId(request.checkpoint, started);
  const basis = audit.missing === 'test' ? await trainingBasis(audit, id, started) : undefined;
  const settings = basis?.settings ?? project.settings;
  const context = {
    settings,
    random: new Random(settings.seed).fork(forestCheck.id),
    isRequested: true,
    progress,
    preview,
  };
  const { model } = subject;
  const { origin } = model;
  const forest = origin?.forest?.();
  let output: ForestOutput = { attacks: [], refusal: whyNoCounts(origin) };
  if (basis) output = await rebuildSpecimen(specimenOf(basis), context, false);
  else if (origin && forest) output = await rebuildForest({ forest, isPipeline: origin.isPipeline }, context);
  const seconds = (Date.now() - started.getTime()) / 1000;
  const outcome: Outcome = output.refusal
    ? { check: forestCheck, status: 'skipped', reason: output.refusal }
    : { check: forestCheck, status: 'done', output, seconds };

  const shown = (path: string): string => portablePath(project.folder, path);
  const listed = (digest: FileDigest): FileDigest => ({ ...digest, path: shown(digest.path) });
  const target = basis?.target;
  const records = target?.train.records ?? 0;
  const { name, description } = target?.preprocessing.chosen ?? { name: 'none', description: 'no records were fed' };
  const isRegressor = forest?.classes === null;
  const report: Report = {
    schemaVersion: 1,
    id,
    createdAt: started.toISOString(),
    seconds,
    versions: { telltale: VERSION, onnxruntime: runtimeVersion() },
    device: 'cpu',
    deviceNotes: [],
    verdict: verdictFrom(output),
    model: {
      path: shown(model.file),
      files: model.files.map(listed),
      task: target?.key.task ?? (isRegressor ? 'regression' : 'classification'),
      output: target?.outputKind ?? (isRegressor ? 'regression' : 'probabilities'),
      outputName: model.outputName,
      classes: target?.key.classes ?? forest?.classes ?? [],
      trainAccuracy: null,
      testAccuracy: null,
      trainLoss: null,
      testLoss: null,
    },
    data: {
      train: { files: basis?.digests.map(listed) ?? [], records, audited: records },
      test: { files: [], records: 0, audited: 0 },
      label: target?.train.labels.map((field) => field.name).join(', ') || 'none',
      preprocessing: { name, description, detected: settings.preprocessing === undefined, tried: [] },
      notes: [`No ${target ? 'held-out' : 'training'} data was found, so no other attack could run.`],
    },
    settings: withPaths(settings, shown),
    policy: settings.policy,
    setup: [],
    attacks: [],
    slices: [],
    evidence: [],
    checks: [checkResult(outcome, [])],
  };
  const galleries = output.galleries && { [forestCheck.id]: output.galleries };
  return { report, exposed: galleries ? { rankedBy: '', columns: [], records: [], galleries } : null, outcome };
}

/** The training records stand in for the held-out ones, which are then never looked at. */
async function trainingBasis({ request, project, subject, ask }: LoneAudit, id: string, started: Date): Promise<Basis> {
  const discovery = new Discovery(request, project.settings, ask);
  const sets = await loadRecordSets(subject.model, project.settings, discovery, ask, 'training-only');
  const settings = { ...project.settings, ...sets.found, device: 'cpu' as const };
  const random = new Random(settings.seed);
  const target = await subject.target(sets, { settings, random, memory: undefined, progress() {} });
  const digests = await Promise.all(sets.train.files.map(digestFile));
  const { engine } = subject;
  return {
    id,
    started,
    project: project.folder,
    settings,
    powers: request,
    target,
    engine,
    digests,
    setup: [],
    groupings: [],
  };
}

/** Never low: no membership attack ran. */
function verdictFrom({ finding, doubt, refusal }: ForestOutput): Verdict {
  const reasons = [`${forestCheck.title}: ${finding?.summary ?? refusal}`];
  if (finding?.flagged) {
    const advice = [GUARD_CHECKPOINT, ...(finding.remedy ? [finding.remedy] : [])];
    return { risk: 'high', provisional: false, headline: headlineFor('high', 'recovered'), reasons, advice };
  }
  return {
    risk: 'inconclusive',
    provisional: false,
    headline: headlineFor('inconclusive', 'no-attack'),
    reasons: doubt && doubt.message !== finding?.summary ? [...reasons, doubt.message] : reasons,
    advice: [...(doubt ? [doubt.remedy] : []), 'For a verdict, run a full audit with training and held-out records.'],
  };
}
