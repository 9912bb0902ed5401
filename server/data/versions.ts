import { statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import { InputError } from '../protocol/errors';

/**
 * A file is hashed at one time and read at others. This notices when those were different files, as when training
 * saves over a checkpoint during its audit. A file that changes after its last reading does no harm.
 */
let watch: { versions: Map<string, string>; mixed: Set<string>; lent: Set<string> } | undefined;

export function startWatchingInputs(): void {
  watch = { versions: new Map(), mixed: new Set(), lent: new Set() };
}

export function versionOf(stats: Stats | undefined): string {
  return stats ? [stats.ino, stats.size, stats.mtimeMs].join() : 'gone';
}

export function noteReading(file: string, stats = statSync(file, { throwIfNoEntry: false })): void {
  if (!watch) return;
  const [first, now] = [watch.versions.get(file), versionOf(stats)];
  if (first === undefined) watch.versions.set(file, now);
  else if (first !== now) watch.mixed.add(file);
}

/** For a file that the runtime or Python reads by itself, at any time until the audit ends. */
export function noteLending(file: string): void {
  watch?.lent.add(file);
}

/** Throws if a lent file has changed, or if any of these files and folders was read in two versions. */
export function requireSteadyInputs(hashed: string[] = []): void {
  if (!watch) return;
  for (const file of watch.lent) noteReading(file);
  const paths = new Set([...hashed, ...watch.lent]);
  const isAmong = (path: string): boolean => paths.has(path) || (path !== dirname(path) && isAmong(dirname(path)));
  const file = [...watch.mixed].find(isAmong);
  if (file !== undefined) throw changedInUse(file);
}

export function changedInUse(file: string): InputError {
  return new InputError(file, 'It changed while it was in use.', 'Try again once it is written, or use a copy.');
}
