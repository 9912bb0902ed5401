import { accessSync, constants, statSync } from 'node:fs';
import { basename, delimiter, isAbsolute, join, resolve } from 'node:path';
import { InputError } from '../../protocol/errors';
import { TRUST_WORKSPACE } from '../../protocol/permission';
import type { Powers } from '../../protocol/worker';

const IS_WINDOWS = process.platform === 'win32';

export const CHOOSE_PYTHON =
  'choose the Python that trained the model, with --python or the setting telltale.pythonPath';

/** The absolute path of the interpreter to start for `file`. Links are kept: they are what makes a virtual environment. */
export function interpreterFor(file: string, { python, restricted }: Powers): string {
  if (restricted)
    throw new InputError(file, 'Reading it needs Python, and this workspace is not trusted.', TRUST_WORKSPACE);
  const names = python ? [python] : IS_WINDOWS ? ['python', 'python3'] : ['python3', 'python'];
  const found = names.flatMap(placesOf).find(isProgram);
  if (found) return found;
  const problem = python ? `there is no Python at "${python}"` : 'there is none on the PATH';
  throw new InputError(file, `Reading it needs Python, and ${problem}.`, `Audit an ONNX export, or ${CHOOSE_PYTHON}.`);
}

function placesOf(name: string): string[] {
  // A relative entry of the PATH, and Windows's own search, would run a program that came with the working folder.
  const paths =
    basename(name) === name
      ? (process.env.PATH ?? '')
          .split(delimiter)
          .filter(isAbsolute)
          .map((folder) => join(folder, name))
      : [resolve(name), resolve(name, IS_WINDOWS ? 'Scripts' : 'bin', 'python'), resolve(name, 'python')];
  return IS_WINDOWS ? paths.flatMap((path) => (/\.exe$/i.test(path) ? path : `${path}.exe`)) : paths;
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
