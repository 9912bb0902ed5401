import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestFile, readWhole, sha256Of, writeAtomically } from '../../data/files';
import { noteLending, requireSteadyInputs, startWatchingInputs } from '../../data/versions';
import { runPython } from '../../models/python/run';
import { InputError } from '../../protocol/errors';
import type { Permit } from '../../protocol/permission';
import type { Settings } from '../../protocol/settings';
import type { AuditRequest } from '../../protocol/worker';
import { makeFolder, openStore } from '../output/store';
import { openProject } from '../project/project';
import { readTargetFile, TARGET_FILE, type SacromlTarget } from './target-file';

type Unpacked = Required<Pick<Settings, 'train' | 'test' | 'features'>> & { label: string };

/** Turns a request to audit a SACRO-ML target into one for its model and its unpacked arrays. Others pass unchanged. */
export async function throughTarget(request: AuditRequest, permit: Permit): Promise<AuditRequest> {
  const file = targetFileOf(request);
  if (!file) return request;
  const isModel = dirname(file) === dirname(request.checkpoint) && file !== request.checkpoint;
  const project = openProject(isModel ? request : { ...request, checkpoint: file });
  if (isModel && project.settings.train) return request;

  const target = readTargetFile(file);
  const model = target.fileOf('model');
  const files = filesNeeded(file, target, model !== undefined);
  startWatchingInputs();
  Object.values(files).forEach(noteLending);
  const digests = await Promise.all([file, ...Object.values(files)].map(digestFile));
  const sha256 = sha256Of(digests.map((digest) => digest.sha256).join());
  const alongside = Object.values(files).filter((path) => !path.endsWith('.csv'));
  if (alongside.length > 0) await permit({ kind: 'code', file, sha256, alongside });

  const folder = join(openStore(project.folder), 'cache', `target-${sha256.slice(0, 16)}`);
  makeFolder(folder);
  const data = await runPython<Unpacked>({
    command: 'sacroml_target',
    request: { files, folder, dataset: target.dataset_name },
    file,
    powers: request,
  });
  requireSteadyInputs();
  const described = { ...request, ...(!isModel && { describedBy: file }) };
  if (model) {
    // The arrays are as the model takes them, and outrank a project's defaults, which may be another model's data.
    const own = { ...data, preprocessing: 'raw', ...networkSettings(target) } as const;
    return { ...described, checkpoint: model, overrides: { ...project.settings, ...own, ...request.overrides } };
  }
  const checkpoint = join(folder, 'target.predictions.json');
  const { train, test, label, features: columns } = data;
  writeAtomically(checkpoint, JSON.stringify({ train, test, label, columns, holds: 'probabilities' }));
  return { ...described, checkpoint, overrides: { ...project.settings, ...request.overrides } };
}

/** For a target's folder, its target.yaml, or the model file that it names. */
function targetFileOf({ checkpoint, chooseData }: AuditRequest): string | undefined {
  if (basename(checkpoint) === TARGET_FILE) return checkpoint;
  const isFolder = existsSync(checkpoint) && statSync(checkpoint).isDirectory();
  const file = join(isFolder ? checkpoint : dirname(checkpoint), TARGET_FILE);
  if (!existsSync(file)) return undefined;
  if (isFolder) return file;
  // An unrelated target.yaml must not stop the audit of a checkpoint beside it.
  if (chooseData || statSync(file).size === 0) return undefined;
  const named = /^model_path: *(\S+)/m.exec(readWhole(file).toString())?.[1];
  return named === basename(checkpoint) ? file : undefined;
}

function filesNeeded(file: string, target: SacromlTarget, hasModel: boolean): Record<string, string> {
  const byModule = hasModel && target.fileOf('dataset_module') !== undefined;
  const inputs = hasModel ? ['X_train', 'X_test'] : ['proba_train', 'proba_test'];
  const names = byModule ? ['dataset_module', 'indices_train', 'indices_test'] : [...inputs, 'y_train', 'y_test'];
  const files = names.flatMap((name) => {
    const path = target.fileOf(name);
    return path ? [[name, path] as const] : [];
  });
  const missing = names.filter((name) => !files.some(([found]) => found === name));
  if (missing.length === 0) return Object.fromEntries(files);
  throw new InputError(
    file,
    `This target has ${hasModel ? 'a model but' : 'no model and'} no ${missing.join(', ')}.`,
    'Save it again with the true labels, and with either the model and its inputs or its probabilities.',
  );
}

function networkSettings(target: SacromlTarget): Settings {
  if (target.model_type !== 'PytorchModel') return {};
  return {
    modelClass: target.model_name || undefined,
    modelSource: target.fileOf('model_module'),
    modelArguments: target.model_params ?? undefined,
  };
}
