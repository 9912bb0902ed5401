import { lossCheck } from '../../checks/membership/loss';
import type { SetupResult } from '../../protocol/report';
import { Random } from '../../stats/random';
import { performanceOf } from '../findings/performance';
import type { Step } from '../plan';
import type { FullSettings } from '../project/project';
import { hasFeatures, type Target } from '../target/target';
import { checkAlike } from './blind';
import { Centroids } from './centroids';
import { doubtOrder, doubtRivals, doubtSelection } from './doubts';
import { checkExpectedAccuracy, doubtConfidence, doubtScale, doubtWeakFit, doubtWords } from './feed';
import { checkFit } from './fit';
import { doubtLeaves } from './leaves';
import { checkSeparate } from './overlap';
import { sketchOf } from './sketch';

/** Tests the audit itself, since a broken set-up looks just like a model that does not leak. */
export function checkSetup(
  target: Target,
  plan: Step[],
  { policy, preprocessing, trainAccuracy }: FullSettings,
  random: Random,
): SetupResult[] {
  const { predictions } = target;
  const sketch = sketchOf(target, random);
  const { matrix, members, records } = sketch;
  const hasRecords = hasFeatures(target.train);
  const areLosses = target.access === 'saved-losses';
  let margins: number[] | undefined;
  const aboutFeed: (SetupResult | undefined)[] = [doubtWords(target.train)];
  if (predictions.task === 'classification') {
    const labels = Int32Array.from(records, (record) => predictions.labels[record]);
    const centroids = new Centroids(matrix, labels, predictions.width);
    const judged = Array.from(records, (_, row) => centroids.judge(row));
    margins = hasRecords ? judged.map(({ margin }) => margin) : undefined;
    const simple = Int32Array.from(judged.slice(0, members), ({ nearest }) => nearest);
    if (trainAccuracy !== undefined) {
      aboutFeed.push(
        checkExpectedAccuracy(performanceOf(predictions).trainAccuracy ?? 0, trainAccuracy, predictions.members),
      );
    } else if (!preprocessing || target.access === 'saved-outputs') {
      const weakFit = hasRecords ? doubtWeakFit(predictions, records.subarray(0, members), simple) : undefined;
      aboutFeed.push(weakFit ?? doubtConfidence(predictions));
    }
  } else if (!areLosses) {
    aboutFeed.push(doubtScale(predictions));
  }
  const runsLoss = plan.some(({ check, skipped }) => check === lossCheck && !skipped);
  const usual = [
    checkFit(predictions),
    checkSeparate(target.overlap, target.test.records),
    areLosses && !hasRecords ? undefined : checkAlike(sketch, predictions, margins, random),
    ...aboutFeed,
    doubtOrder(predictions),
    runsLoss ? undefined : doubtSelection(predictions, policy),
  ].filter((result) => result !== undefined);
  const own = target.setup ?? [];
  return [...usual.filter(({ id }) => !own.some((result) => result.id === id)), ...own];
}

/** Doubts that take further runs of the model, and so are raised only against a verdict of "low". */
export async function costlyDoubt(target: Target, settings: FullSettings): Promise<SetupResult | undefined> {
  const isConfirmed = settings.trainAccuracy !== undefined && target.key.task === 'classification';
  const doubt = isConfirmed ? undefined : await doubtLeaves(target);
  return doubt ?? doubtRivals(target, settings.policy, new Random(settings.seed).fork('rivals'));
}
