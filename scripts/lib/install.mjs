import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './run.mjs';

/** Installs the npm packages unless they are newer than the lock file. Import packages only after calling this. */
export function ensureInstalled() {
  const installed = join(ROOT, 'node_modules', '.package-lock.json');
  if (existsSync(installed) && statSync(installed).mtimeMs >= statSync(join(ROOT, 'package-lock.json')).mtimeMs) return;
  // No package needs its install script, and onnxruntime-node's would download CUDA libraries.
  // Flags such as -g, given to an npm that runs this script, would reach this one too.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-global', '--no-dry-run']);
}
