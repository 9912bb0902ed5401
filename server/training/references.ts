import { messageOf } from '../protocol/errors';
import type { ReferenceCache } from './cache';
import { ClusterError } from './cluster/commands';
import { runOnCluster, type Cluster } from './cluster/job-array';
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
  /** A time of `performance.now()`. A cluster is waited for, however long it takes. */
  deadline: number;
  cluster?: Cluster;
  /** `usable` is what would be returned if it ended now. */
  progress(done: number, usable: References['models']): void;
}

/** Recalls or trains references, and returns the whole pairs among the first of them, so that a count means one set. */
export async function gatherReferences(
  blueprint: Blueprint,
  { count, cache, deadline, cluster, progress }: Gathering,
): Promise<Pick<References, 'models' | 'fault'>> {
  let fault: string | undefined;
  const found = Array.from({ length: count }, (_, index) => cache?.recall(index));
  const missing = [...found.keys()].filter((index) => !found[index]);
  const halves: Uint8Array[] = [];
  const usable = (): References['models'] => {
    const unbroken = found.includes(undefined) ? found.indexOf(undefined) : count;
    return found
      .slice(0, unbroken - (unbroken % 2))
      .flatMap((reference, index) =>
        reference ? [{ ...reference, inside: (halves[index] ??= halfOf(blueprint, index)) }] : [],
      );
  };
  progress(count - missing.length, usable());
  const onTrained = (index: number, reference: Reference): void => {
    if (!reference.signals.every(Number.isFinite))
      throw new Error('Training diverged. Lower "learningRate" in the recipe.');
    found[index] = reference;
    cache?.keep(index, reference);
    progress(found.filter(Boolean).length, usable());
  };
  if (missing.length > 0 && (cluster || performance.now() < deadline)) {
    const training = cluster
      ? runOnCluster(cluster, blueprint, missing, onTrained)
      : trainAll(blueprint, missing, deadline, onTrained);
    await training.catch((error: unknown) => {
      // One that fails must not lose the pairs that finished.
      if (usable().length === 0 || error instanceof ClusterError) throw error;
      fault = messageOf(error);
    });
  }
  return { models: usable(), fault };
}
