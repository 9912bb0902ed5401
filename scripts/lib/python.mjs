import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './run.mjs';

/**
 * Makes the project's virtual environment, unless it already holds the pinned packages.
 * @returns {string} The path of its interpreter.
 */
export function ensurePython() {
  return ensureEnvironment('python', 'requirements.txt', 'the Python peers');
}

/** The same for the inference server that the tests of endpoints start. */
export function ensureMlServer() {
  return ensureEnvironment('mlserver', 'requirements-mlserver.txt', 'MLServer');
}

/**
 * Optimum needs an older transformers, so it goes in a folder that its test puts before the peers' own packages.
 * @param {string} python The peers' interpreter.
 */
export function ensureOptimum(python) {
  const folder = join(ROOT, '.cache', 'optimum');
  const requirements = join(ROOT, 'test', 'python', 'requirements-optimum.txt');
  const installed = join(folder, 'requirements.txt');
  if (existsSync(installed) && readFileSync(installed).equals(readFileSync(requirements))) return;
  rmSync(folder, { recursive: true, force: true });
  run(python, ['-m', 'pip', 'install', '--quiet', '--no-compile', '--no-deps', '--target', folder, '-r', requirements]);
  copyFileSync(requirements, installed);
}

/** And for MindSpore Serving, where there is a Python old enough for it. Elsewhere its test is skipped. */
export function ensureMindSporeServing() {
  // pyenv's shim runs an installed release only when told which.
  const env = { ...process.env, PYENV_VERSION: '3.9' };
  const found = spawnSync('python3.9', ['-c', 'import sys; print(sys.executable)'], { env, encoding: 'utf8' });
  if (process.platform !== 'linux' || process.arch !== 'x64' || found.status !== 0) return;
  ensureEnvironment('mindspore-serving', 'requirements-mindspore.txt', 'MindSpore Serving', found.stdout.trim());
}

/**
 * @param {string} name Its folder in .cache.
 * @param {string} pins A file in test/python.
 * @param {string} contents
 * @param {string} [base] The interpreter to make it from.
 */
function ensureEnvironment(name, pins, contents, base) {
  const environment = join(ROOT, '.cache', name);
  const requirements = join(ROOT, 'test', 'python', pins);
  // Written last, so that an interrupted install is never taken for a whole one.
  const installed = join(environment, 'requirements.txt');
  const python = join(environment, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python');
  if (existsSync(python) && existsSync(installed) && readFileSync(installed).equals(readFileSync(requirements))) {
    return python;
  }
  console.error(`Installing ${contents} into .cache/${name}. This takes a few minutes, once.`);
  run(base ?? systemPython(), ['-m', 'venv', '--clear', environment]);
  // Most modules are never imported, so compiling them all would only slow the install.
  run(python, ['-m', 'pip', 'install', '--quiet', '--no-compile', '--requirement', requirements]);
  copyFileSync(requirements, installed);
  return python;
}

function systemPython() {
  const candidates = process.env.PYTHON ? [process.env.PYTHON] : ['python3', 'python'];
  const found = candidates.find(
    (command) => spawnSync(command, ['-c', 'import sys; sys.exit(sys.version_info < (3, 11))']).status === 0,
  );
  if (found) return found;
  console.error(
    `Found no Python 3.11 or later (tried ${candidates.join(', ')}). Install one, or set PYTHON to its path.`,
  );
  process.exit(1);
}
