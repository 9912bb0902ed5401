import { loadOnnxModel, type OnnxModel } from '../../models/onnx-model';
import type { Ask } from '../../protocol/ask';
import type { Permit } from '../../protocol/permission';
import type { Settings } from '../../protocol/settings';
import type { AuditRequest } from '../../protocol/worker';

export interface Opening {
  request: AuditRequest;
  settings: Settings;
  /** The folder that holds `.telltale`. */
  project: string;
  ask: Ask;
  permit: Permit;
  progress(stage: string): void;
}

/** Opens a checkpoint of any kind as an ONNX model. `found` holds the settings that were answered on the way. */
export async function openCheckpoint({ request, settings }: Opening): Promise<{ model: OnnxModel; found: Settings }> {
  return { model: await loadOnnxModel(request.checkpoint, settings.outputName), found: {} };
}
