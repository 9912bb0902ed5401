import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '../protocol/errors';
import { draftIn, isAbandoned, isDraft } from './drafts';
import { unwritable } from './files';

/** A lock is held for milliseconds. */
const LIFETIME_MS = 30_000;

/**
 * Runs a short change while no other Telltale process changes this folder. Each announces itself with a file of its
 * own and backs off on seeing another's, so a killed process's file need only be ignored, never taken over.
 */
export function withFolderLock<Result>(folder: string, change: () => Result): Result {
  const own = draftIn(folder, 'lock');
  const isRival = (name: string): boolean =>
    name.includes('-lock-') && isDraft(name) && name !== basename(own) && !isAbandoned(folder, name, LIFETIME_MS);
  const isAlone = (): boolean => {
    try {
      writeFileSync(own, '');
      return !readdirSync(folder).some(isRival);
    } catch (error) {
      throw unwritable(folder, error);
    }
  };
  for (const deadline = Date.now() + 2 * LIFETIME_MS; Date.now() < deadline;) {
    try {
      if (isAlone()) return change();
    } finally {
      rmSync(own, { force: true });
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 + 20 * Math.random());
  }
  throw new InputError(folder, 'Another audit keeps it locked.', 'Try again, or delete its .telltale-lock files.');
}
