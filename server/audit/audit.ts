import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { digestFile } from '../data/files';
import { requireSteadyInputs, startWatchingInputs } from '../data/versions';
import { rememberSettings } from '../project/settings-file';
import { InputError } from '../protocol/errors';
import { weightsIn } from '../protocol/model-folder';
import type { Fact } from '../protocol/protection';
import { STORE_FOLDER, type Report } from '../protocol/report';
import type { AuditRequest, Findings } from '../protocol/worker';
import { DeviceMemory } from '../runtime/device-memory';
import { Random } from '../stats/random';
import { deepened } from './deeper';
import type { AuditListener, Results } from './examination';
import { codeFindings, scriptRecipe } from './findings/code';
import { groupingsOf, sliceField } from './findings/groupings';
import { personalFindings } from './findings/personal';
import { referenceSummary } from './findings/reference-summary';
import { remediesFor } from './findings/remedies';
import { auditForestAlone, wantsForestAlone, withoutSearching } from './forest-alone';
import { reportHtml } from './output/html';
import { emptyScoresCsv, rebuiltRowsCsv, scoresCsv } from './output/scores-csv';
import { claimFolder, openStore, storeReport, writeReport } from './output/store';
import { CHECKS, planChecks, requireKnownChecks, type Step } from './plan';
import { DataNotFound, Discovery } from './project/discover';
import { NO_DATA, openProject, type Project } from './project/project';
import { requireCluster } from './references/cluster';
import { isRefittable } from './references/refit';
import { buildReport, reportId, type Basis } from './report';
import type { Outcome } from './run-check';
import { previewer } from './previewer';
import { runKnowingDefence } from './protect/adaptive';
import { checkSetup, costlyDoubt } from './setup/setup';
import { studyOf } from './studies/kinds';
import { openSubject } from './target/open-subject';
import { loadRecordSets } from './target/record-sets';
import type { Subject } from './target/subject';
import { doubtUnattacked } from './unlearning/forgetting';

/** Shares of the progress bar. */
const [MODEL_DONE, QUICK_DONE, ATTACKS_DONE, VERDICT_DONE] = [0.35, 0.45, 0.95, 0.97];

const READ_LOSSES = new Set(['membership.loss', 'membership.loss-trace', 'unlearning.membership']);
const NEEDS_OUTPUTS = "It needs the model's outputs, and only its losses were saved.";

export async function audit(
  given: AuditRequest,
  listener: AuditListener,
  /** For the audits of a protection: the settings in force, and what was measured while protecting. */
  known?: { project: Project; facts?: Fact[] },
): Promise<{ findings: Findings; folder: string }> {
  listener.progress({ stage: 'Loading the model', fraction: 0 });
  startWatchingInputs();
  const request = { ...given, checkpoint: weightsIn(given.checkpoint) };
  requireCluster(request.checkpoint, request);
  const { out, includeRecords } = request;
  const project = known?.project ?? openProject(request);
  const study = await studyOf(request.checkpoint, project.settings);
  if (study && (project.settings.forget ?? project.settings.forgetRows)) {
    const problem = 'Unlearning can be audited only in classifiers and regressors.';
    throw new InputError(request.checkpoint, problem, 'Remove "forget", or name the forget set as "train".');
  }
  if (study) claimDestination(request, project);
  const { report, exposed, scores, outcomes } = await (study ?? examineModel)(request, project, {
    ...listener,
    provisional(findings) {
      requireTrueHashes(findings.report, project);
      return listener.provisional(findings);
    },
  });
  requireTrueHashes(report, project);
  if (report.protection) report.protection.facts = known?.facts;
  const files = {
    report: `${JSON.stringify(report, null, 2)}\n`,
    page: reportHtml({ report, exposed: includeRecords ? exposed : null }),
    scores,
    rebuiltRows: rebuiltRowsCsv(outcomes),
    exposed: JSON.stringify(exposed),
  };
  if (out) writeReport(out, files);
  const folder = out ?? storeReport(project.folder, report.id, files);
  return { findings: { report, exposed, project: project.folder }, folder };
}

/** A report must never bear the hash of one file and the figures of another. */
function requireTrueHashes({ model, data }: Report, { folder }: Project): void {
  const files = [...model.files, ...data.train.files, ...data.test.files];
  requireSteadyInputs(files.map(({ path }) => resolve(folder, path)));
}

async function examineModel(request: AuditRequest, project: Project, listener: AuditListener): Promise<Results> {
  requireKnownChecks(CHECKS, project.settings);
  const subject = await openSubject({
    ...listener,
    request,
    settings: project.settings,
    project: project.folder,
    progress: (stage) => listener.progress({ stage, fraction: 0.01 }),
  });
  const { found } = subject;
  Object.assign(project.settings, found);
  if (request.remember && Object.keys(found).length > 0)
    rememberSettings(project.settingsFile, request.checkpoint, found);
  try {
    return await examine(request, project, subject, listener);
  } finally {
    await subject.release();
  }
}

async function examine(
  request: AuditRequest,
  project: Project,
  subject: Subject,
  listener: AuditListener,
): Promise<Results> {
  if (!subject.engine || !wantsForestAlone(project.settings)) return examineInFull(request, project, subject, listener);
  const ask = withoutSearching(listener.ask);
  try {
    return await examineInFull(request, project, subject, { ...listener, ask });
  } catch (error) {
    // Held-out data that was named must not be passed over in silence.
    if (!(error instanceof DataNotFound) || project.settings.test) throw error;
    claimDestination(request, project);
    const progress = (fraction: number): void => listener.progress({ stage: 'Rebuilding the training set', fraction });
    const lone = { request, project, subject, ask, progress, missing: error.set, preview: previewer(listener) };
    const { outcome, ...findings } = await auditForestAlone(lone);
    return { ...findings, scores: emptyScoresCsv(), outcomes: [outcome] };
  }
}

async function examineInFull(
  request: AuditRequest,
  project: Project,
  subject: Subject,
  listener: AuditListener,
): Promise<Results> {
  const [basis, plan] = await prepare(request, project, subject, listener);
  const { outcomes, protection } = await runKnowingDefence(basis, plan, {
    ...listener,
    progress: (stage, done) => listener.progress({ stage, fraction: QUICK_DONE + (ATTACKS_DONE - QUICK_DONE) * done }),
  });
  listener.progress({ stage: 'Reaching a verdict', fraction: ATTACKS_DONE });
  const [report, attacks] = await finalReport(basis, outcomes);
  if (protection) report.protection = protection;
  const { script } = basis.settings;
  // DP-SGD's weights are Telltale's own training, so the script's settings are not to blame for them.
  if (script && protection?.plan.method !== 'dp-sgd')
    report.lint = await codeFindings(project, script, basis.target.train.records);
  if (script && !basis.settings.recipe) report.scriptRecipe = await scriptRecipe(script);
  const exposed = await personalFindings(basis, outcomes, attacks, (stage) =>
    listener.progress({ stage, fraction: VERDICT_DONE }),
  );
  report.references = referenceSummary(basis, plan, outcomes, exposed?.explaining);
  if (report.references.trainable && !isRefittable(basis.target.model.origin)) report.remedies = remediesFor(report);
  return { report, exposed, scores: scoresCsv(basis.target, attacks, outcomes), outcomes };
}

/** A folder that cannot take the report should say so before the work, not after it. */
function claimDestination({ out }: AuditRequest, project: Project): void {
  if (out) claimFolder(out);
  else openStore(project.folder);
}

async function prepare(
  request: AuditRequest,
  project: Project,
  subject: Subject,
  { ask, progress }: AuditListener,
): Promise<[Basis, Step[]]> {
  progress({ stage: 'Reading the data', fraction: 0.02 });
  const { model, engine } = subject;
  const sets =
    subject.sets ?? (await loadRecordSets(model, project.settings, new Discovery(request, project.settings, ask), ask));
  const usual = { ...project.settings, ...sets.found };
  const settings = request.deeper ? deepened(usual, request.deeper) : usual;
  for (const column of settings.slices ?? []) for (const set of [sets.train, sets.test]) sliceField(set, column);
  claimDestination(request, project);

  const started = new Date();
  const random = new Random(settings.seed);
  const store = join(project.folder, STORE_FOLDER);
  const digests = await Promise.all(
    [...new Set([...sets.train.files, ...sets.test.files, ...(sets.forget?.files ?? [])])].map(digestFile),
  );
  const target = await subject.target(sets, {
    settings,
    random,
    memory: existsSync(store) ? new DeviceMemory(join(store, 'cache'), model.files[0].sha256) : undefined,
    progress: (stage, done) => progress({ stage, fraction: MODEL_DONE * done }),
  });
  if (request.remember) {
    const agreed = settings.recipe !== usual.recipe && { recipe: settings.recipe };
    const changes = { ...(request.chooseData && NO_DATA), ...sets.found, ...agreed };
    rememberSettings(project.settingsFile, request.checkpoint, changes);
  }

  progress({ stage: 'Checking the set-up', fraction: MODEL_DONE });
  const plan = planChecks(CHECKS, target.predictions, settings);
  if (target.access === 'saved-losses')
    for (const step of plan) if (!READ_LOSSES.has(step.check.id)) step.skipped = NEEDS_OUTPUTS;
  const setup = checkSetup(target, plan, settings, random.fork('setup'));
  if (target.forget) setup.push(...doubtUnattacked(plan));
  const groupings = groupingsOf(target, settings.slices ?? []);
  const id = reportId(request.checkpoint, started);
  const { python, granted, restricted, slurm } = request;
  const describedBy = request.describedBy ? await digestFile(request.describedBy) : undefined;
  const powers = { python, granted, restricted, slurm };
  return [
    { id, started, powers, project: project.folder, settings, target, engine, digests, describedBy, setup, groupings },
    plan,
  ];
}

async function finalReport(basis: Basis, outcomes: Outcome[]): Promise<ReturnType<typeof buildReport>> {
  const built = buildReport(basis, outcomes, false);
  if (built[0].verdict.risk !== 'low') return built;
  const doubt = await costlyDoubt(basis.target, basis.settings);
  return doubt ? buildReport({ ...basis, setup: [...basis.setup, doubt] }, outcomes, false) : built;
}
