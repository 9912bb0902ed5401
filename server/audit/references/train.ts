import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { NoGradientError } from '../../graph/gradient/backward';
import { InputError, messageOf } from '../../protocol/errors';
import { STORE_FOLDER } from '../../protocol/report';
import { ReferenceCache } from '../../training/cache';
import { ClusterError } from '../../training/cluster/commands';
import { gatherReferences, type References } from '../../training/references';
import { favoursMembers } from '../findings/performance';
import { hasOwnReferences, referencesWanted } from '../plan';
import type { Basis } from '../report';
import { asUntrainable, blueprintOf, Untrainable } from './blueprint';
import type { TrainingOptions } from './options';
import { ownReferences } from './own';
import { isRefittable, refitReferences } from './refit';

/** Why there are no references. `outOfTime` rules out a verdict of "low". */
export interface NoReferences {
  status: 'skipped' | 'failed';
  reason: string;
  outOfTime?: boolean;
}

/** The user's own references if there are any; else those that the cache holds or the time allows. */
export async function referencesFor(basis: Basis, options: TrainingOptions): Promise<References | NoReferences> {
  const { target, settings } = basis;
  if (hasOwnReferences(settings)) return ownReferences(target, settings);
  try {
    const count = 2 * Math.ceil(referencesWanted(settings) / 2);
    const references = await (isRefittable(target.model.origin) ? refitReferences : train)(basis, count, options);
    if (references.models.length > 0) return references;
    // A model that fits unseen records as well as its own gives these attacks little, so it can pass without them.
    const outOfTime = settings.references !== undefined || favoursMembers(target.predictions);
    return {
      status: 'skipped',
      reason: 'The time budget ran out before two reference models were trained. Raise "budget".',
      outOfTime,
    };
  } catch (error) {
    if (error instanceof Untrainable) return { status: 'skipped', reason: error.message };
    if (error instanceof NoGradientError) return { status: 'skipped', reason: error.problem };
    if (error instanceof ClusterError || (error instanceof InputError && error.file === settings.base)) throw error;
    return { status: 'failed', reason: `Reference models could not be trained: ${messageOf(error)}` };
  }
}

async function train(
  { target, settings, project, defence }: Basis,
  count: number,
  { deadline, cluster, progress, soFar }: TrainingOptions,
): Promise<References> {
  const { blueprint, signals } = await blueprintOf(target, settings, { defence }).catch((error: unknown) =>
    Promise.reject(asUntrainable(error)),
  );
  const store = join(project, STORE_FOLDER);
  const cache = existsSync(store) ? new ReferenceCache(join(store, 'cache'), blueprint) : undefined;
  const common = { views: blueprint.views };
  const started = performance.now();
  let [shown, updates] = [1, Promise.resolve()];
  let recalled: number | undefined;
  let secondsEach: number | undefined;
  const { models, fault } = await gatherReferences(blueprint, {
    count,
    cache,
    deadline,
    cluster,
    progress(done, usable) {
      progress(done, count);
      recalled ??= done;
      if (done > recalled && !cluster) secondsEach = (performance.now() - started) / 1000 / (done - recalled);
      if (usable.length < 2 * shown || usable.length === count) return;
      shown = usable.length;
      updates = updates.then(async () => soFar({ ...common, target: await signals(), models: usable }));
    },
  }).finally(() => updates);
  return { ...common, target: models.length > 0 ? await signals() : new Float32Array(), models, secondsEach, fault };
}
