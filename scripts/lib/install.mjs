import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './run.mjs';

/** Installs the npm packages unless they are newer than the lock file. Import packages only after calling this. */
export function ensureInstalled() {
  const installed = join(ROOT, 'node_modules', '.package-lock.json');
  if (existsSync(installed) && statSync(installed).mtimeMs >= statSync(join(ROOT, 'package-lock.json')).mtimeMs) return;
  // No package needs its install script, and onnxruntime-node's would download CUDA libraries.
  // Under `npm install -g`, every npm that a script starts is global too unless told otherwise.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-global']);
}
