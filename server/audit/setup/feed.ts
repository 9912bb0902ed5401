// A model fed almost as in training does about as well as on unseen records: far above chance, with its leak erased.
import { isMissing } from '../../data/cells';
import { wordFor } from '../../models/feeds';
import type { ClassPredictions, RegressionPredictions } from '../../models/predictions';
import type { SetupResult } from '../../protocol/report';
import { percent, quoted } from '../../protocol/wording';
import { mean, variance } from '../../stats/summaries';
import type { Sample } from '../target/target';
import { balancedAccuracy } from './fit';

export const FEED_EXACTLY =
  'Save all the training records exactly as the model received them, in the same column order.';
export const CONFIRM_FEED = `Check which column is the label. ${FEED_EXACTLY} If they already are, set "trainAccuracy" in telltale.json to the figure that training reported.`;

const MOST_UNKNOWN_WORDS = 0.05;

export function checkExpectedAccuracy(measured: number, expected: number, records: number): SetupResult {
  const matches = measured >= expected - 0.01 - 3 * Math.sqrt((expected * (1 - expected)) / records);
  return {
    id: 'setup.accuracy',
    title: 'Is the model as accurate as in training?',
    status: matches ? 'passed' : 'failed',
    message: `Here the model gets ${percent(measured)} of its training records right, and training reported ${percent(expected)}.`,
    remedy: matches ? undefined : 'Check the training file, the order of its columns and the preprocessing.',
  };
}

/** `simple` holds a nearest-average classifier's answers for `records`. */
export function doubtWeakFit(
  { labels, predicted, width }: ClassPredictions,
  records: Uint32Array,
  simple: Int32Array,
): SetupResult | undefined {
  const pick = (values: Int32Array): Int32Array => Int32Array.from(records, (record) => values[record]);
  const [truth, answers] = [pick(labels), pick(predicted)];
  const [model, baseline] = [answers, simple].map((given) => balancedAccuracy(truth, given, width));
  // A model tuned for plain accuracy may lose on the balanced kind, so it must lose on both.
  const hits = (given: Int32Array): number => truth.filter((label, at) => label === given[at]).length / truth.length;
  const margin = 0.02 + 2 / Math.sqrt(truth.length);
  if (baseline.value - model.value <= margin || hits(simple) - hits(answers) <= margin) return undefined;
  return {
    id: 'setup.weak-fit',
    title: 'Does the model beat a trivial one?',
    status: 'doubtful',
    message:
      `The model gets ${percent(hits(answers))} of its own training records right, and merely picking the nearest class ` +
      `average gets ${percent(hits(simple))}. It may not be fed as in training.`,
    remedy: CONFIRM_FEED,
  };
}

/** Training punishes confident mistakes, so a model makes few on the very records that it learned from. */
export function doubtConfidence(predictions: ClassPredictions): SetupResult | undefined {
  const { members, width, labels, predicted, logProbabilities } = predictions;
  const answers = Float64Array.from(predicted.subarray(0, members));
  const sureness = mean(answers.map((answer, record) => Math.exp(logProbabilities[record * width + answer])));
  const accuracy = mean(answers.map((answer, record) => Number(answer === labels[record])));
  if (sureness - accuracy <= 0.05 + 3 * Math.sqrt((accuracy * (1 - accuracy)) / members)) return undefined;
  return {
    id: 'setup.confidence',
    title: 'Does the model know these records?',
    status: 'doubtful',
    message: `On its training records the model is ${percent(sureness)} sure but only ${percent(accuracy)} right, as on records that it never saw. They may not be fed as in training.`,
    remedy: CONFIRM_FEED,
  };
}

/** Outputs that follow the answers but on another scale come from a model trained on transformed answers. */
export function doubtScale({ members, width, outputs, targets, loss }: RegressionPredictions): SetupResult | undefined {
  let [spread, unexplained] = [0, 0];
  for (let column = 0; column < width; column++) {
    const [said, truth] = [outputs, targets].map((all) =>
      all.subarray(0, members * width).filter((_, at) => at % width === column),
    );
    const covariance = (variance(said.map((value, at) => value + truth[at])) - variance(said) - variance(truth)) / 2;
    spread += variance(truth) / width;
    unexplained += (variance(truth) - (covariance ** 2 / variance(said) || 0)) / width;
  }
  if (mean(loss.subarray(0, members)) - unexplained <= 0.1 * spread) return undefined;
  return {
    id: 'setup.scale',
    title: 'Are the answers on the scale of the outputs?',
    status: 'doubtful',
    message: "The model's outputs follow the true answers, but on another scale, which blunts the attacks.",
    remedy: 'If training scaled the answers or took their logarithm, store them that way in both sets.',
  };
}

/** An encoder that ignores unknown categories takes a misspelt column without complaint. */
export function doubtWords({ slots, rows }: Sample): SetupResult | undefined {
  for (const { input, fields } of slots) {
    const { vocabulary } = input;
    for (const field of vocabulary ? fields : []) {
      const words = Array.from(rows, (row) => wordFor(input, field, row));
      const unknown = words.filter((word) => !vocabulary?.has(word) && !isMissing(word));
      if (unknown.length <= MOST_UNKNOWN_WORDS * rows.length) continue;
      return {
        id: 'setup.categories',
        title: 'Does the model know the categories?',
        status: 'doubtful',
        message: `In "${field.name}", ${percent(unknown.length / rows.length)} of the training records hold a category that the model does not know, such as ${quoted([unknown[0]])}.`,
        remedy: 'Spell the categories as in training.',
      };
    }
  }
  return undefined;
}
