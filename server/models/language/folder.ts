import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { readWhole } from '../../data/files';
import { InputError, messageOf } from '../../protocol/errors';

export const [CONFIG, ADAPTER_CONFIG] = ['config.json', 'adapter_config.json'];

export type Json = Record<string, unknown>;

const CAUSAL_CLASS = /ForCausalLM$|LMHeadModel$/;
const WEIGHTS = /\.onnx$|^(?:adapter_)?model(?:-\d+-of-\d+)?\.safetensors(?:\.index\.json)?$/;

/** Whether these are the weights of a Hugging Face causal model, or of an adapter for one. It never throws. */
export function isLanguageModel(file: string): boolean {
  try {
    if (!WEIGHTS.test(basename(file))) return false;
    const config = JSON.parse(readFileSync(join(folderOf(file), isAdapter(file) ? ADAPTER_CONFIG : CONFIG), 'utf8'));
    const classes: string[] = config.architectures ?? [config.auto_mapping?.base_model_class ?? ''];
    return config.task_type === 'CAUSAL_LM' || classes.some((name) => CAUSAL_CLASS.test(name));
  } catch {
    return false;
  }
}

export function isAdapter(file: string): boolean {
  return basename(file) === 'adapter_model.safetensors';
}

/** The folder that describes these weights: their own, or for ONNX the one above. */
export function folderOf(file: string): string {
  const own = dirname(file);
  const isBelow = file.endsWith('.onnx') && !existsSync(join(own, CONFIG)) && existsSync(join(own, '..', CONFIG));
  return isBelow ? join(own, '..') : own;
}

export function readJson(file: string): Json {
  // Python writes these bare, and no setting that is read here can be one.
  const text = new TextDecoder()
    .decode(readWhole(file))
    .replace(/(?<=^\s*(?:"\w+": )?)(?:-?Infinity|NaN)(?=,?$)/gm, 'null');
  try {
    const value: unknown = JSON.parse(text);
    if (typeof value !== 'object' || value === null || Array.isArray(value)) throw new Error('it holds no object');
    return value as Json;
  } catch (error) {
    throw new InputError(file, `It is not valid JSON (${messageOf(error)}).`, 'Save or copy the model’s folder again.');
  }
}

export function readOptionalJson(file: string): Json {
  return existsSync(file) ? readJson(file) : {};
}
