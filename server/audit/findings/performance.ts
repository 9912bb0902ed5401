import type { Predictions } from '../../models/predictions';
import type { Report } from '../../protocol/report';
import { mean, variance } from '../../stats/summaries';

export interface Performance extends Pick<Report['model'], 'trainAccuracy' | 'testAccuracy'> {
  trainLoss: number;
  testLoss: number;
}

export function performanceOf(predictions: Predictions): Performance {
  const { members, loss } = predictions;
  const hits =
    predictions.task === 'classification'
      ? predictions.labels.map((label, at) => Number(label === predictions.predicted[at]))
      : undefined;
  return {
    trainAccuracy: hits ? mean(hits.subarray(0, members)) : null,
    testAccuracy: hits ? mean(hits.subarray(members)) : null,
    trainLoss: mean(loss.subarray(0, members)),
    testLoss: mean(loss.subarray(members)),
  };
}

/** Whether the model does clearly better on its training records than on others. */
export function memorises({ trainLoss, testLoss }: Performance): boolean {
  return trainLoss < 0.8 * testLoss;
}

/** A far smaller gap than `memorises` asks for can hide a leak that only the attacks with references find. */
export function favoursMembers(predictions: Predictions): boolean {
  const { members, loss } = predictions;
  const [own, others] = [loss.subarray(0, members), loss.subarray(members)];
  const noise = Math.sqrt(variance(own) / own.length + variance(others) / others.length);
  const gap = mean(others) - mean(own);
  return memorises(performanceOf(predictions)) || gap > Math.max(2 * noise, 0.05 * mean(others));
}
