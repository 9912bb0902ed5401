import { countWeights, hasLayers } from '../../graph/weights';
import { count, plural } from '../../protocol/wording';
import { NO_MODEL_FILE, structuralCheck } from './rule';
import { hasTrees, UNREADABLE_TREES, woodlandOf, type Woodland } from './woodland';

export const degreesOfFreedomCheck = structuralCheck('degreesOfFreedom', {
  title: 'Degrees of freedom',
  assess({ specimen, predictions, appetite }) {
    const { graph, origin, train } = specimen;
    if (!graph) return { cannot: NO_MODEL_FILE };
    const woodland = woodlandOf(specimen);
    if (!woodland && hasTrees(specimen)) return { cannot: UNREADABLE_TREES };
    const valuesALeaf = predictions.width - Number(predictions.task === 'classification');
    const parameters = woodland
      ? treeParameters(woodland, valuesALeaf) + (!woodland.family && hasLayers(graph) ? countWeights(graph) : 0)
      : (origin?.weights ?? countWeights(graph));
    if (parameters === 0)
      return { cannot: 'This cannot be assessed: Telltale found no fitted numbers to count in the model.' };

    const { records } = train;
    const [spare, threshold] = [records - parameters, appetite.degreesOfFreedom];
    const left = spare > 0 ? `leaves ${count(spare)} to spare` : 'leaves none to spare';
    return {
      flagged: spare < threshold,
      summary: `The model has ${plural(parameters, 'fitted number')} for ${plural(records, 'training record')}, which ${left}. The rule asks for ${count(threshold)}.`,
      remedy: woodland
        ? 'Grow fewer or shallower trees, or train on more records.'
        : 'Use a smaller model, or train on more records.',
      metrics: { parameters, records, residualDegreesOfFreedom: spare, threshold },
    };
  },
});

/** A branch holds a column and a threshold, and a boosted tree has a weight of its own. */
function treeParameters({ family, trees, branches, leaves }: Woodland, valuesALeaf: number): number {
  return 2 * branches + valuesALeaf * leaves + (family === 'boosted' ? trees : 0);
}
