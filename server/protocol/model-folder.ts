import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** The files that stand for a Hugging Face model's folder, the preferred first. */
export const FOLDER_WEIGHTS = [
  'adapter_model.safetensors',
  'model.onnx',
  'decoder_model_merged.onnx',
  'decoder_model.onnx',
  'onnx/model.onnx',
  'onnx/decoder_model_merged.onnx',
  'onnx/decoder_model.onnx',
  'model.safetensors',
  'model.safetensors.index.json',
];

/** A Hugging Face folder is audited as the file of its weights. Any other path stands for itself. */
export function weightsIn(path: string): string {
  if (!['config.json', 'adapter_config.json'].some((name) => existsSync(join(path, name)))) return path;
  return FOLDER_WEIGHTS.map((name) => join(path, name)).find((file) => existsSync(file)) ?? path;
}
