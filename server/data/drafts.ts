import { createHash, randomBytes } from 'node:crypto';
import { lstatSync, readdirSync, readlinkSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { codeOf } from '../protocol/errors';

/** A draft's name says which process on which machine is writing it, so that what a killed one left can be told. */
const DRAFT_NAME = /^\.telltale-(?:draft|lock)-([\da-f]{8})-(\d+)-[\da-f]{8}$/;
/** For another machine's drafts, whose writer cannot be looked for. */
const LIFETIME_MS = 24 * 3600 * 1000;

const swept = new Set<string>();
let machine: string | undefined;

/** A free path in the folder, for a file or a folder that is to be renamed once it is whole. */
export function draftIn(folder: string, kind: 'draft' | 'lock' = 'draft'): string {
  if (!swept.has(folder)) sweepDrafts(folder);
  swept.add(folder);
  return join(folder, `.telltale-${kind}-${thisMachine()}-${process.pid}-${randomBytes(4).toString('hex')}`);
}

export function isDraft(name: string): boolean {
  return DRAFT_NAME.test(name);
}

/** Removes abandoned drafts from a folder, and from those up to `depth` below it. */
export function sweepDrafts(folder: string, depth = 0): void {
  try {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      const path = join(folder, entry.name);
      if (isAbandoned(folder, entry.name)) rmSync(path, { recursive: true, force: true });
      else if (depth > 0 && entry.isDirectory()) sweepDrafts(path, depth - 1);
    }
  } catch {
    // Another process is sweeping too, or the folder is not ours to change.
  }
}

export function isAbandoned(folder: string, name: string, lifetimeMs = LIFETIME_MS): boolean {
  const [, itsMachine, pid] = DRAFT_NAME.exec(name) ?? [];
  if (!pid) return false;
  if (itsMachine === thisMachine() && !isRunning(Number(pid))) return true;
  return Date.now() - (lstatSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0) > lifetimeMs;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

function thisMachine(): string {
  return (machine ??= createHash('sha256').update(`${hostname()} ${processNamespace()}`).digest('hex').slice(0, 8));
}

/** Containers can share a host name and still not see each other's processes. */
function processNamespace(): string {
  try {
    return readlinkSync('/proc/self/ns/pid');
  } catch {
    return '';
  }
}
