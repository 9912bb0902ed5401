import type { Predictions } from '../../models/predictions';
import type { SetupResult } from '../../protocol/report';
import { percent, type Noun } from '../../protocol/wording';
import { aucEstimate } from '../../stats/intervals';
import { outOfFoldForestScores } from '../../stats/learners/cross-fit';
import { columnOf, matrixOfColumns } from '../../stats/learners/matrix';
import type { Random } from '../../stats/random';
import { rocOf } from '../../stats/roc';
import type { Sketch } from './sketch';

const HEADING = { id: 'setup.alike', title: 'Are the two sets alike?' };
export const LARGEST_BLIND_AUC = 0.55;

/**
 * An attack on sets that differ finds the difference, not the model's memory. `margins` says how well each row's label
 * suits it, which shows up labels that are wrong in one set only.
 */
export function checkAlike(
  { matrix, members, records }: Sketch,
  predictions: Predictions,
  margins: number[] | undefined,
  random: Random,
): SetupResult {
  const answers = Float64Array.from(records, (record) =>
    predictions.task === 'classification'
      ? predictions.labels[record]
      : predictions.targets[record * predictions.width],
  );
  const aboutLabels = margins ? [answers, margins] : [answers];
  const features = Array.from({ length: matrix.columns }, (_, column) => columnOf(matrix, column));
  // Among hundreds of columns a forest would seldom look at the two about labels, so they get a forest of their own.
  const attempts = [[...features, ...aboutLabels], aboutLabels].map((columns) =>
    outOfFoldForestScores(matrixOfColumns(columns), members, random),
  );
  return judgeAlike([attempts[0], attempts[1]], members, 'record');
}

/** By the better of two attacks that did without the model. */
export function judgeAlike(attempts: [Float64Array, Float64Array], members: number, noun: Noun): SetupResult {
  const [auc] = attempts
    .map((scores) => aucEstimate(rocOf(scores, members), { below: 0.0125, above: 0.025 }))
    .sort((a, b) => b.low - a.low);
  const finding = `Without the model, a test tells a training ${noun} from a held-out one ${percent(auc.value)} of the time`;
  if (auc.low <= LARGEST_BLIND_AUC) {
    const comment =
      auc.low > 0.5 ? '. They differ a little, which can add that much to any attack' : '; guessing gives 50%';
    return { ...HEADING, status: 'passed', message: `${finding}${comment}.` };
  }
  return {
    ...HEADING,
    status: 'failed',
    message: `The two sets differ in themselves. ${finding}, so an attack would measure that difference and not a leak.`,
    remedy: `Use held-out ${noun}s split at random from the same data as the training ${noun}s, with the same processing${noun === 'record' ? ' and labels' : ''}.`,
  };
}
