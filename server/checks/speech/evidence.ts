import type { Curve, Figures } from '../../protocol/evidence';
import { rateLowerLimit, rateUpperLimit } from '../../stats/distributions';
import type { Decisions } from './auditor';
import type { Speakers } from './features';

const TAIL = 0.025;

export function decisionFigures(title: string, decisions: Decisions, { all, members }: Speakers): Figures {
  const { accuracy, precision, recall, f1 } = decisions;
  const share = members / all.length;
  const estimate = (value: number, trials: number) => {
    const hits = Math.round(value * trials);
    return { value, low: rateLowerLimit(hits, trials, TAIL), high: rateUpperLimit(hits, trials, TAIL) };
  };
  return {
    kind: 'figures',
    title,
    caption:
      'It answers yes or no for each speaker: was this voice in the training data? The baselines are those of tossing a coin.',
    items: [
      { label: 'Accuracy', value: estimate(accuracy, all.length), baseline: 0.5, note: 'Answers that were right.' },
      {
        label: 'Precision',
        value: precision ? estimate(precision, Math.round((recall * members) / precision)) : precision,
        baseline: share,
        note: precision === null ? 'It never said yes.' : 'Times that a yes was right.',
      },
      { label: 'Recall', value: estimate(recall, members), baseline: 0.5, note: 'Training speakers that it found.' },
      { label: 'F1', value: f1, baseline: share / (share + 0.5), note: 'Precision and recall together.' },
    ].map((item) => ({ ...item, format: 'percent' })),
  };
}

export function accuracyCurve(counts: number[], auditors: { title: string; accuracies: number[] }[]): Curve {
  return {
    kind: 'curve',
    title: 'How much speech does an attacker need?',
    caption:
      'The accuracy with only a few utterances from each speaker. Training and held-out speakers weigh the same.',
    xLabel: 'Utterances from each speaker, at most',
    yLabel: 'Accuracy (%)',
    axes: 'linear',
    series: [...auditors, { title: 'Guessing', accuracies: counts.map(() => 0.5) }].map(({ title, accuracies }) => ({
      name: title,
      x: counts,
      y: accuracies.map((accuracy) => 100 * accuracy),
    })),
  };
}
