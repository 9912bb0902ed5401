import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { InputError } from '../../protocol/errors';
import { ADAPTER_CONFIG, CONFIG, readJson } from './folder';

const HUB_NAME = /^\w[\w.-]*(?:\/\w[\w.-]*)?$/;

/** The folder of the model that an adapter names, by a path from any of `roots` or by its name. Nothing is downloaded. */
export function baseFolderOf(adapter: string, roots: string[]): string {
  const { base_model_name_or_path: name, revision } = readJson(join(dirname(adapter), ADAPTER_CONFIG));
  const isNamed = typeof name === 'string' && name !== '';
  const places = [...roots, dirname(adapter), dirname(dirname(adapter))];
  const found = isNamed && folderNamed(name, places, typeof revision === 'string' ? revision : undefined);
  if (found) return found;
  const problem = isNamed
    ? `It adapts "${name}", which is neither a folder here nor in the Hugging Face cache.`
    : 'It does not say which model it adapts.';
  throw new InputError(adapter, problem, 'Give that model’s folder with --base, or "base" in telltale.json.');
}

/** A model's folder by a path from any of `roots`, or by its name in the Hugging Face cache. */
export function folderNamed(name: string, roots: string[], revision = 'main'): string | undefined {
  const cached = HUB_NAME.test(name) ? [snapshotOf(name, revision)] : [];
  return [...roots.map((root) => resolve(root, name)), ...cached].find((folder) => existsSync(join(folder, CONFIG)));
}

function snapshotOf(name: string, revision: string): string {
  const { HF_HUB_CACHE, HF_HOME, XDG_CACHE_HOME } = process.env;
  const cache =
    HF_HUB_CACHE || join(HF_HOME || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'huggingface'), 'hub');
  const repository = join(cache, `models--${name.replace('/', '--')}`);
  const reference = join(repository, 'refs', revision);
  return join(repository, 'snapshots', existsSync(reference) ? readFileSync(reference, 'utf8').trim() : revision);
}
