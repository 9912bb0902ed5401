import type { Recipe } from '../../server/protocol/recipe';
import type { ReferenceSummary } from '../../server/protocol/report';
import { durationOf, plural } from '../../server/protocol/wording';

export interface Depth {
  label: string;
  description: string;
  references: number;
}

const COUNTS = [8, 16, 32, 64, 128, 256, 512, 1024];
const MOST_CHOICES = 4;

const RECIPE_WORDS: Record<keyof Recipe, string> = {
  optimizer: 'optimizer',
  learningRate: 'learning rate',
  momentum: 'momentum',
  weightDecay: 'weight decay',
  batchSize: 'batch size',
  epochs: 'epochs',
  schedule: 'schedule',
  stepEpochs: 'epochs between steps',
  stepFactor: 'step factor',
  warmupSteps: 'warm-up steps',
};

/** `afresh` says that the references so far no longer apply, as after a change of recipe. */
export function depthsAfter({ count, secondsEach }: ReferenceSummary, afresh: boolean, onCluster = false): Depth[] {
  const kept = afresh ? 0 : count;
  return COUNTS.filter((references) => references > kept && references >= count)
    .slice(0, onCluster ? undefined : MOST_CHOICES)
    .map((references) => {
      const missing = references - kept;
      const time = secondsEach === undefined ? 'time unknown' : `about ${durationOf(missing * secondsEach)}`;
      return {
        references,
        label: plural(references, 'reference model'),
        description: `${missing} to train${onCluster ? '' : `, ${time}`}`,
      };
    });
}

export function describeRecipe(recipe: Recipe): string {
  return (Object.keys(RECIPE_WORDS) as (keyof Recipe)[])
    .flatMap((key) => (recipe[key] === undefined ? [] : `${RECIPE_WORDS[key]} ${recipe[key]}`))
    .join(', ');
}
