import { isTreeEnsemble } from '../../../graph/trees';
import type { Origin } from '../../../models/origin';
import { Random } from '../../../stats/random';
import type { Check } from '../../check';
import { readColumns } from '../../columns';
import type { Records, Specimen } from '../../specimen';
import { hasTrees, woodlandOf } from '../../structure/woodland';
import { concludeWrapped } from './conclusion';
import { rebuildForest, type ForestContext, type ForestOutput } from './rebuild';

const MOST_HELD_OUT = 20_000;

export const forestCheck: Check = {
  id: 'reconstruction.forest',
  title: 'Training set rebuilt from the forest',
  threat: 'The pickled forest, and what each column can hold: its range, its levels, and which columns are one-hot.',
  needs: [],
  cost: 'slow',
  selfTimed: true,
  irrelevance(specimen) {
    if (specimen.origin?.forest) return undefined;
    if (!hasTrees(specimen)) return 'This model is not a tree or a forest.';
    return woodlandOf(specimen)?.family === 'boosted' ? 'Boosted trees keep no counts of each class.' : undefined;
  },
  run: (context) => rebuildSpecimen(context.specimen, context, true),
};

export async function rebuildSpecimen(
  specimen: Specimen,
  context: ForestContext,
  hasHeldOut: boolean,
): Promise<ForestOutput> {
  const { origin, graph, train, test } = specimen;
  if (!origin?.forest) {
    const woodland = origin?.library === 'scikit-learn' ? woodlandOf(specimen) : undefined;
    const wrapped = woodland && !woodland.ensemble?.isBoosted && concludeWrapped(woodland.leaves, train.records);
    return { attacks: [], ...(wrapped || { refusal: whyNoCounts(origin) }) };
  }
  const forest = origin.forest();
  const tensor = graph?.node.find(isTreeEnsemble)?.input[0];
  if (tensor === undefined) throw new Error('The trees were not found in the ONNX form of the model.');
  // The audit's own samples leave out repeated records, which here are just what coincidence consists of.
  const atTrees = async ({ slots, records }: Records, most: number): Promise<Float32Array[]> => {
    const rows: Float32Array[] = [];
    await specimen.trace(tensor, slots, new Random(0).sample(records, most), (row) =>
      rows.push(Float32Array.from(row)),
    );
    if (rows[0].length === forest.featureCount) return rows;
    throw new Error(`The trees take ${forest.featureCount} columns, and their ONNX form ${rows[0].length}.`);
  };
  const truth = {
    train: await atTrees(train, Infinity),
    test: hasHeldOut ? await atTrees(test, MOST_HELD_OUT) : undefined,
  };
  const { isPipeline } = origin;
  const names = isPipeline ? undefined : readColumns(train.slots, Uint32Array.of(0)).map(({ name }) => name);
  return rebuildForest({ forest, isPipeline, names, truth }, context);
}

export function whyNoCounts(origin: Origin | undefined): string {
  return origin
    ? 'It reads a scikit-learn tree or forest with one output, alone or as the last step of a pipeline. Trees inside any other model may still hold their counts.'
    : "An ONNX file keeps neither the row counts nor the seeds that this attack needs. If scikit-learn's own file is to be shared, audit that.";
}
