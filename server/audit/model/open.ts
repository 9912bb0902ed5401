import { join } from 'node:path';
import { digestFile } from '../../data/files';
import { loadOnnxModel, type OnnxModel } from '../../models/onnx-model';
import { ConversionCache } from '../../models/python/conversions';
import { needsPython } from '../../models/python/kinds';
import { cannotAsk } from '../../protocol/ask';
import { InputError } from '../../protocol/errors';
import { permitBy } from '../../protocol/permission';
import { STORE_FOLDER } from '../../protocol/report';
import type { Settings } from '../../protocol/settings';
import type { AuditRequest } from '../../protocol/worker';
import { openProject } from '../project/project';
import { convertCheckpoint } from './convert';
import type { Opening } from './opening';

export type { Opening };

/** Opens a checkpoint of any kind as an ONNX model. `found` holds the settings that were answered on the way. */
export async function openCheckpoint(opening: Opening): Promise<{ model: OnnxModel; found: Settings }> {
  const { request, settings } = opening;
  if (needsPython(request.checkpoint)) return convertCheckpoint(opening);
  return { model: await loadOnnxModel(request.checkpoint, settings.outputName), found: {} };
}

/** Opens an audited checkpoint again, with its report's settings. No Python starts and no code runs. */
export async function reopenCheckpoint(checkpoint: string, settings: Settings, project: string): Promise<OnnxModel> {
  if (!needsPython(checkpoint)) return loadOnnxModel(checkpoint, settings.outputName);
  const cache = new ConversionCache(join(project, STORE_FOLDER, 'cache'), await digestFile(checkpoint), settings);
  const conversion = await cache.recall();
  if (conversion) return cache.open(conversion, settings.outputName);
  const problem = 'Its conversion to ONNX is no longer in the cache, or its code has changed.';
  throw new InputError(checkpoint, problem, 'Audit the checkpoint again to explain its records.');
}

/** For the command line, where nobody can be asked. What it finds on the way is added to `settings`. */
export async function openToExplain(
  request: AuditRequest,
  settings: Settings,
  progress: Opening['progress'],
): Promise<OnnxModel> {
  const project = openProject(request).folder;
  const opening = { request, settings, project, ask: cannotAsk, permit: permitBy(request), progress };
  const { model, found } = await openCheckpoint(opening);
  Object.assign(settings, found);
  return model;
}
