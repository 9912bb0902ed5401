// Doubts that arise when the audit has a model's answers, and not the model.
import type { Predictions } from '../../models/predictions';
import type { SetupResult } from '../../protocol/report';
import { percent } from '../../protocol/wording';
import { balancedAccuracy } from './fit';

export const LOSSES_ALONE: SetupResult = {
  id: 'setup.fit',
  title: 'Does the model fit its training data?',
  status: 'doubtful',
  message:
    'Only losses were saved, so the set-up could not be checked. With the wrong labels or preprocessing, they would hide a leak.',
  remedy: "Save the model's probabilities or logits, with the true labels, and audit those.",
};

export function doubtUnseenOverlap(): SetupResult {
  return {
    id: 'setup.separate',
    title: 'Are the two sets separate?',
    status: 'doubtful',
    message: 'Many outputs are equal and the records were not given, so an overlap of the two sets would go unseen.',
    remedy: 'Name the records in "trainRecords" and "testRecords", or save the outputs with all their digits.',
  };
}

/** These attacks read how sure a model is, and bare labels hide that from them but not from every attacker. */
export function doubtHardAnswers(outputs: Float64Array): SetupResult | undefined {
  if (!outputs.every(Number.isInteger)) return undefined;
  return {
    id: 'setup.scores',
    title: 'Does the model say how sure it is?',
    status: 'doubtful',
    message:
      'Every answer is a whole number, as labels are. Attacks made for bare labels were not tried, and can find more.',
    remedy: 'Audit its probabilities or logits ("outputName" chooses among outputs), or its checkpoint.',
  };
}

/** Held-out labels in another order than their outputs look just like a model that only memorises. */
export function doubtHeldOutLabels(predictions: Predictions): SetupResult | undefined {
  if (predictions.task !== 'classification') return undefined;
  const { labels, predicted, members, width } = predictions;
  const own = balancedAccuracy(labels.subarray(0, members), predicted, width);
  const others = balancedAccuracy(labels.subarray(members), predicted.subarray(members), width);
  if (others.value > others.chance + 3 * others.errorByChance || own.value < others.value + 0.1) return undefined;
  return {
    id: 'setup.held-out-labels',
    title: 'Do the held-out labels belong to their outputs?',
    status: 'doubtful',
    message: `On held-out records the model is right ${percent(others.value)} of the time, no better than guessing. If their labels are out of order, any leak shown here is false.`,
    remedy: 'Check that the held-out outputs and labels were saved in the same order, with no shuffling.',
  };
}
