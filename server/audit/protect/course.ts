import { dirname } from 'node:path';
import { fromBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema } from 'onnx-buf';
import { readModelFile } from '../../graph/model-file';
import type { OnnxModel } from '../../models/onnx-model';
import { needsPython } from '../../models/python/kinds';
import { InputError } from '../../protocol/errors';
import type { DefencePlan } from '../../protocol/protection';
import type { Settings } from '../../protocol/settings';
import type { ProtectRequest } from '../../protocol/worker';
import type { Feed, Feeds } from '../../runtime/session';
import { indices, Random } from '../../stats/random';
import type { Blueprint } from '../../training/blueprint';
import { defenceOf } from '../../training/defences/table';
import type { Standardisation } from '../../training/standardise';
import type { AuditListener } from '../examination';
import { Discovery } from '../project/discover';
import { openProject, type FullSettings, type Project } from '../project/project';
import { asUntrainable, blueprintOf, Untrainable } from '../references/blueprint';
import { studyOf } from '../studies/kinds';
import { without } from '../target/forget-set';
import { openSubject } from '../target/open-subject';
import { loadRecordSets } from '../target/record-sets';
import type { Subject } from '../target/subject';
import type { Target } from '../target/target';
import { claimOf } from './claim';
import { grafted, type Original } from './graft';
import { trainedNet } from './trained-net';

type Chosen = Omit<Settings, 'policy'>;

/** All that is needed to train the protected model and write it. */
export interface Course {
  plan: DefencePlan;
  original: Original;
  /** Its members are all the retained training records. Any other example is a forgotten one. */
  blueprint: Blueprint;
  standardisation: Standardisation;
  /** How many records are to be forgotten. */
  forgotten: number;
  /** How many of those were not found in the training data. */
  unmatched: number;
  /** For unlearning that goes on from the old weights: how to train afresh instead. */
  afresh?(): Promise<Blueprint>;
  /** The settings that were found or answered on the way. */
  found: Chosen;
  /** How the original is fed and read, which the new checkpoint keeps. */
  reading: Chosen;
}

const RETRAIN_YOURSELF = 'Retrain it with your own code and stronger regularisation, then compare the two reports.';

/** Reads the model and its data, and refuses now whatever could not be trained or written later. */
export async function courseOf(request: ProtectRequest, project: Project, listener: AuditListener): Promise<Course> {
  const { checkpoint } = request;
  if (await studyOf(checkpoint, project.settings))
    throw new InputError(checkpoint, 'Only classifiers and regressors can be protected.', RETRAIN_YOURSELF);
  const progress = (stage: string): void => listener.progress({ stage, fraction: 0 });
  const opening = { ...listener, request, settings: project.settings, project: project.folder, progress };
  if (/\.endpoint\.json$/i.test(checkpoint)) throw needsCheckpoint(checkpoint);
  const subject = await openSubject(opening);
  try {
    return await courseFor(subject, request, project, listener);
  } catch (error) {
    if (!(error instanceof Untrainable)) throw error;
    const [problem] = error.message.split(/ (?=Supply your own|Set "maxRecords")/);
    const remedy = /Export /.test(problem) ? 'Then protect it again.' : RETRAIN_YOURSELF;
    throw new InputError(checkpoint, `It cannot be protected. ${problem}`, remedy);
  } finally {
    await subject.release();
  }
}

async function courseFor(
  subject: Subject,
  request: ProtectRequest,
  project: Project,
  { ask, progress }: AuditListener,
): Promise<Course> {
  const { model } = subject;
  const original = await originalOf(model);
  const answered: Chosen = subject.found;
  const given = { ...project.settings, ...answered };
  requireSuited(request, given, model);
  progress({ stage: 'Reading the data', fraction: 0 });
  const sets = await loadRecordSets(model, given, new Discovery(request, given, ask), ask);
  const found = { ...answered, ...sets.found };
  const settings = { ...given, ...found, ...allForgotten(request, given) };
  const sample = await subject.target(sets, {
    settings: { ...settings, device: 'cpu' },
    random: new Random(settings.seed),
    memory: undefined,
    progress: (stage) => progress({ stage, fraction: 0 }),
  });
  const target = await onAllRetained(sample);
  const plan = defenceOf(request.method).planOf(settings, target.train.rows.length, model.file);
  const continued = plan.method === 'unlearn' && plan.how !== 'retrain';
  const draw = (options: Parameters<typeof blueprintOf>[2]) =>
    blueprintOf(target, settings, options).catch((error: unknown) => Promise.reject(asUntrainable(error)));
  const { blueprint, standardisation } = await draw({
    defence: plan,
    continued,
    forgotten: continued ? target.forget : undefined,
  });
  if (settings.base && !continued)
    requirePublicBase(settings.base, blueprint.base, (await draw({ continued: true })).blueprint.base);
  // Joining the untrained net finds any output that would keep the old weights.
  grafted(original, trainedNet(blueprint.architecture, {}, standardisation), plan);

  const { name } = target.preprocessing.chosen;
  const { forget, forgetLabels, forgetRows } = settings;
  return {
    plan,
    original,
    blueprint,
    standardisation,
    forgotten: target.forget?.rows.length ?? 0,
    unmatched: target.forget?.unmatched ?? 0,
    afresh: continued ? async () => (await draw({})).blueprint : undefined,
    found,
    reading: {
      preprocessing: settings.preprocessing ?? (name === 'custom' ? undefined : name),
      output: target.outputKind,
      forget,
      forgetLabels,
      forgetRows,
      ...(plan.method === 'unlearn' && { unlearning: plan.how }),
    },
  };
}

function needsCheckpoint(file: string): InputError {
  return new InputError(file, 'Protection needs the model itself, not its answers.', 'Protect its checkpoint.');
}

async function originalOf({ file, program }: OnnxModel): Promise<Original> {
  if (!program) throw needsCheckpoint(file);
  if (needsPython(file)) return { model: fromBinary(ModelProtoSchema, program.bytes), folder: program.folder };
  return { model: (await readModelFile(file)).model, folder: dirname(file) };
}

function requireSuited({ method }: ProtectRequest, settings: FullSettings, model: OnnxModel): void {
  if (method !== 'unlearn') return;
  if (!settings.forget && !settings.forgetRows)
    throw new InputError(model.file, 'No records to unlearn were named.', 'Give --forget or --forget-rows.');
  const claim = claimOf(model);
  if (typeof claim === 'object' && claim.method !== 'unlearn') {
    const remedy = `Use --method ${claim.method} with the forget set, which trains afresh without those records.`;
    throw new InputError(model.file, `Unlearning would undo its protection (${claim.method}).`, remedy);
  }
}

/** Records that the checkpoint has already forgotten must not be learned again because others are now named. */
function allForgotten(request: ProtectRequest, now: Settings): Chosen {
  const earlier = openProject({ ...request, overrides: undefined }).settings;
  if (earlier.forgetRows && now.forgetRows)
    return { forgetRows: [...new Set([...earlier.forgetRows, ...now.forgetRows])].sort((a, b) => a - b) };
  if (!earlier.forgetRows && (!earlier.forget || earlier.forget === now.forget)) return {};
  const remedy = 'Name the old and the new records together in its entry in telltale.json.';
  throw new InputError(
    request.checkpoint,
    'Its settings name another forget set, which would be learned again.',
    remedy,
  );
}

/** The audit may draw a sample, but training needs every retained record, and no held-out one. */
async function onAllRetained(target: Target): Promise<Target> {
  const { train, test, forget, model, preprocessing } = target;
  const [rows, none] = [without(indices(train.records), forget?.trainRows), indices(0)];
  const predictions = await target.predictWith(preprocessing.chosen, rows, none);
  if (predictions) return { ...target, train: { ...train, rows }, test: { ...test, rows: none }, predictions };
  const problem = 'It answers NaN or infinity for some training records.';
  throw new InputError(model.file, problem, 'Fill in their missing values as training did, or remove them.');
}

/** By the weights, since a copy or another export of the checkpoint has another hash. */
function requirePublicBase(file: string, base: Feeds = {}, own: Feeds = {}): void {
  const isOwn = ([name, { data }]: [string, Feed]): boolean => {
    const theirs = own[name]?.data as Float32Array | undefined;
    return (data as Float32Array).every(
      (value, at) => Math.abs(value - (theirs?.[at] ?? NaN)) <= 1e-3 * Math.abs(value) + 1e-7,
    );
  };
  if (!Object.entries(base).every(isOwn)) return;
  const problem =
    '"base" has the weights of this very checkpoint, so the new one would start from all that it has learned.';
  throw new InputError(file, problem, 'Name a public model that never saw the data, or remove "base".');
}
