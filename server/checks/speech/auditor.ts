import { binColumns } from '../../stats/learners/bins';
import { cohortOf } from '../../stats/learners/cohort';
import { crossFit, type OutOfFold } from '../../stats/learners/cross-fit';
import { balancedSample } from '../../stats/learners/folds';
import { forestLearner } from '../../stats/learners/forest';
import { indices, type Random } from '../../stats/random';
import { speakerTable, type Feature, type Speakers } from './features';

const FOREST = { trees: 100, maxDepth: 12, minSamplesSplit: 4, minSamplesLeaf: 2 };
const MOST_FITTED = 2000;
/** On each side. */
export const FEWEST_SPEAKERS = 10;

export function canTeach({ all, members }: Speakers<unknown>): boolean {
  return Math.min(members, all.length - members) >= FEWEST_SPEAKERS;
}

/** A speaker is one row, so no speaker is scored by a forest that was fitted to any of their utterances. */
export function crossValidated({ all, members }: Speakers, features: readonly Feature[], random: Random): OutOfFold {
  const table = speakerTable(all, features);
  const cohort = cohortOf([table.values], all.length, members);
  return crossFit(forestLearner(binColumns(table), members, FOREST), { cohort, mostFitted: MOST_FITTED }, random);
}

export function shadowTrained(
  target: Speakers,
  shadow: Speakers,
  features: readonly Feature[],
  random: Random,
): OutOfFold {
  const table = speakerTable([...shadow.all, ...target.all], features);
  const rows = indices(table.rows);
  const fitted = balancedSample(rows.slice(0, shadow.all.length), shadow.members, MOST_FITTED, random);
  const chances = forestLearner(binColumns(table), shadow.members, FOREST)(fitted, random)(
    rows.slice(shadow.all.length),
  );
  return { chances, scores: chances };
}

export type Decisions = Record<'accuracy' | 'balancedAccuracy' | 'recall' | 'f1', number> & {
  precision: number | null;
};

/** How it goes if every speaker with better than even odds is called a member. */
export function decisionsOf(chances: Float64Array, members: number): Decisions {
  const others = chances.length - members;
  const [found, accused] = [chances.subarray(0, members), chances.subarray(members)].map(
    (side) => side.filter((chance) => chance > 0.5).length,
  );
  return {
    accuracy: (found + others - accused) / chances.length,
    balancedAccuracy: (found / members + 1 - accused / others) / 2,
    precision: found + accused > 0 ? found / (found + accused) : null,
    recall: found / members,
    f1: (2 * found) / (found + accused + members),
  };
}
