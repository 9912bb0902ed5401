import * as fs from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { draftIn } from '../../data/drafts';
import { unwritable } from '../../data/files';
import { codeOf, InputError } from '../../protocol/errors';
import type { ProtectRequest } from '../../protocol/worker';
import { makeFolder } from '../output/store';

const MODEL_FILE = 'model.onnx';

/** Where the protected checkpoint goes. It refuses before the work what could not be written after it. */
export function destinationOf({ checkpoint, method, out }: ProtectRequest): string {
  makeFolder(out ?? dirname(checkpoint));
  if (out && isTaken(join(out, MODEL_FILE))) throw alreadyThere(join(out, MODEL_FILE));
  if (out) return join(out, MODEL_FILE);
  const { dir, name } = parse(checkpoint);
  for (let number = 1; ; number++) {
    const file = join(dir, `${name}.${method}${number > 1 ? `-${number}` : ''}.onnx`);
    if (!isTaken(file)) return file;
  }
}

/** The file appears whole or not at all, and never in place of another. */
export function writeNew(file: string, bytes: Uint8Array): void {
  const draft = draftIn(dirname(file));
  try {
    fs.writeFileSync(draft, bytes, { flush: true });
    try {
      fs.linkSync(draft, file);
    } catch (error) {
      if (isTaken(file)) throw error;
      // Some file systems have no links.
      fs.renameSync(draft, file);
    }
  } catch (error) {
    throw codeOf(error) === 'EEXIST' ? alreadyThere(file) : unwritable(file, error);
  } finally {
    fs.rmSync(draft, { force: true });
  }
}

function isTaken(file: string): boolean {
  return fs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}

function alreadyThere(file: string): InputError {
  return new InputError(file, 'This file exists, and is never replaced.', 'Move it, or give --out another folder.');
}
