import { messageOf } from '../protocol/errors';
import type { ReferenceCache } from './cache';
import { trainAll } from './pool';
import { halfOf, type Blueprint, type Reference } from './reference';
import type { Signals } from './signals';

/** The audited model beside models like it, each of which saw a known half of the records. */
export interface References {
  views: number;
  /** The wall time that each took in this audit, on all cores together. Undefined when none was trained. */
  secondsEach?: number;
  /** Why training ended early, if a reference failed. */
  fault?: string;
  /** The user trained them. */
  supplied?: boolean;
  target: Signals;
  models: (Reference & { /** 1 for each record that it was trained on. */ inside: Uint8Array })[];
}

export interface Gathering {
  count: number;
  cache: ReferenceCache | undefined;
  /** A time of `performance.now()`. */
  deadline: number;
  /** `usable` is what would be returned if it ended now. */
  progress(done: number, usable: References['models']): void;
}

/** Recalls or trains references, and returns the whole pairs among the first of them, so that a count means one set. */
export async function gatherReferences(
  blueprint: Blueprint,
  { count, cache, deadline, progress }: Gathering,
): Promise<Pick<References, 'models' | 'fault'>> {
  let fault: string | undefined;
  const found = Array.from({ length: count }, (_, index) => cache?.recall(index));
  const missing = [...found.keys()].filter((index) => !found[index]);
  const usable = (): References['models'] => {
    const unbroken = found.includes(undefined) ? found.indexOf(undefined) : count;
    return found
      .slice(0, unbroken - (unbroken % 2))
      .flatMap((reference, index) => (reference ? [{ ...reference, inside: halfOf(blueprint, index) }] : []));
  };
  progress(count - missing.length, usable());
  if (missing.length > 0 && performance.now() < deadline) {
    await trainAll(blueprint, missing, deadline, (index, reference) => {
      if (!reference.signals.every(Number.isFinite))
        throw new Error('Training diverged. Lower "learningRate" in the recipe.');
      found[index] = reference;
      cache?.keep(index, reference);
      progress(found.filter(Boolean).length, usable());
    }).catch((error: unknown) => {
      // One that fails must not lose the pairs that finished.
      if (usable().length === 0) throw error;
      fault = messageOf(error);
    });
  }
  return { models: usable(), fault };
}
