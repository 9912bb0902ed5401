import { createHmac, randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { writeAtomically } from '../../data/files';

// A project's cache can arrive with a clone. What it says of a model counts only under the seal of this user's key.

const [KEY_BYTES, SEAL_BYTES] = [32, 32];
let key: Buffer | undefined;

/** `name` says what the content stands for, so that one sealed file cannot be passed off as another. */
export function writeSealed(file: string, name: string, content: Uint8Array): void {
  mkdirSync(dirname(file), { recursive: true });
  writeAtomically(file, Buffer.concat([sealOf(name, content), content]));
}

/** Undefined for a file that is missing, altered, or another user's. */
export function readSealed(file: string, name: string): Buffer | undefined {
  try {
    const whole = readFileSync(file);
    const content = whole.subarray(SEAL_BYTES);
    return sealOf(name, content).equals(whole.subarray(0, SEAL_BYTES)) ? content : undefined;
  } catch {
    return undefined;
  }
}

function sealOf(name: string, content: Uint8Array): Buffer {
  return createHmac('sha256', (key ??= usersKey()))
    .update(`${name}\0`)
    .update(content)
    .digest();
}

/** Where no key can be kept, a fresh one makes every earlier entry a miss. */
function usersKey(): Buffer {
  const fresh = randomBytes(KEY_BYTES);
  const base = [process.env.XDG_CACHE_HOME, process.env.LOCALAPPDATA].find((path) => path && isAbsolute(path));
  const file = join(base ?? join(homedir(), '.cache'), 'telltale', 'cache.key');
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, fresh, { flag: 'wx', mode: 0o600 });
  } catch {
    // It is there already, or the reading below fails too.
  }
  try {
    const kept = readFileSync(file);
    return kept.length === KEY_BYTES ? kept : fresh;
  } catch {
    return fresh;
  }
}
