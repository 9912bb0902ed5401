import type { Predictions } from '../../models/predictions';
import { percent } from '../../protocol/wording';
import { kolmogorovSmirnov } from '../../stats/kolmogorov-smirnov';
import { mean } from '../../stats/summaries';
import type { Specimen } from '../specimen';
import { auditedPlaces, heldOutAnswers, trainingAnswers } from './answers';
import { structuralCheck } from './rule';
import { woodlandOf } from './woodland';

const SIGNIFICANCE = 0.05;

export const generalisationGapCheck = structuralCheck('generalisationGap', {
  title: 'Generalisation gap',
  async assess({ specimen, predictions }) {
    const { members } = predictions;
    const { losses, misses } = await fitOf(specimen, predictions);
    const { statistic, pValue } = kolmogorovSmirnov(losses.subarray(0, members), losses.subarray(members));
    const errors = misses && { own: mean(misses.subarray(0, members)), others: mean(misses.subarray(members)) };

    const flagged = pValue < SIGNIFICANCE;
    const odds = pValue < 0.001 ? 'p < 0.001' : `p = ${pValue.toFixed(3)}`;
    const rates = errors
      ? ` It is wrong on ${percent(errors.own)} of the first and ${percent(errors.others)} of the second.`
      : '';
    return {
      flagged,
      summary: `The model's losses on training and held-out records differ ${flagged ? 'more' : 'no more'} than chance explains (${odds}).${rates}`,
      remedy: 'Regularise more, or stop training sooner, until the model does about as well on unseen records.',
      metrics: { generalisationGap: errors ? errors.others - errors.own : null, ksStatistic: statistic, pValue },
    };
  },
});

/** The test reads only the order of the losses, so any measure that rises with them gives the same result. */
async function fitOf(
  specimen: Specimen,
  predictions: Predictions,
): Promise<{ losses: Float64Array; misses?: Int32Array }> {
  if (predictions.task === 'regression') return { losses: predictions.loss };
  const { members, labels, width, loss, predicted } = predictions;
  if (!woodlandOf(specimen))
    return { losses: loss, misses: labels.map((label, at) => Number(label !== predicted[at])) };

  // Rounding would break the ties of trees: between records, and between classes with equal votes.
  const [own, others] = [await trainingAnswers(specimen, predictions), await heldOutAnswers(specimen, predictions)];
  const places = auditedPlaces(specimen, own.rows.length);
  const answerOf = (record: number): Float64Array => {
    const [{ values }, at] = record < members ? [own, places[record]] : [others, record - members];
    return values.subarray(at * width, (at + 1) * width);
  };
  return {
    losses: Float64Array.from(labels, (label, at) => 1 - answerOf(at)[label]),
    misses: labels.map((label, at) => Number(label !== answerOf(at).indexOf(Math.max(...answerOf(at))))),
  };
}
