import { readdirSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import { isCheckpoint } from './checkpoints';
import { InputError } from './errors';
import { weightsIn } from './model-folder';
import { plural } from './wording';

/** The checkpoints that some files and folders stand for, in natural order of name. A run needs two at least. */
export function checkpointsOfRun(paths: string[]): string[] {
  const checkpoints = [...new Set(paths.flatMap(checkpointsAt))];
  if (checkpoints.length < 2) {
    const remedy = 'Name a folder of checkpoints, such as epoch_1.onnx and epoch_2.onnx, or two or more of them.';
    throw new InputError(paths[0], `That makes ${plural(checkpoints.length, 'checkpoint')}.`, remedy);
  }
  return checkpoints.sort(new Intl.Collator('en', { numeric: true }).compare);
}

function checkpointsAt(path: string): string[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new InputError(path, 'There is no such file or folder.', 'Check the path.');
  if (!found.isDirectory()) return [path];
  const inside = readdirSync(path)
    .filter((name) => !name.startsWith('.'))
    .map((name) => weightsIn(join(path, name)))
    .filter(isCheckpoint);
  // A run often keeps each epoch twice, and pickles that are no models beside them.
  const exported = inside.filter((file) => extname(file).toLowerCase() === '.onnx');
  if (exported.length >= 2) return exported;
  return weightsIn(path) === path || inside.length >= 2 ? inside : [weightsIn(path)];
}
