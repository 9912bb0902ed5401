import type { Remedy } from '../../protocol/protection';
import type { Report } from '../../protocol/report';

/** The protections that fit the findings, the best first. Only a model that Telltale can train has any. */
export function remediesFor({ verdict, attacks, policy, checks }: Report): Remedy[] {
  const leaks = verdict.risk === 'high' || verdict.risk === 'medium';
  const isFlagged = (id: string): boolean => checks.some((check) => check.id === id && check.finding?.flagged);
  const stillRemembers = checks.some(({ id, finding }) => id.startsWith('unlearning.') && finding?.flagged);
  // A sharp attack that is weak on average finds the few unusual records, and not the rest.
  const isNarrow = attacks.length > 0 && attacks.every(({ auc }) => auc.low < policy.high.auc);
  const fitting: (Remedy | false)[] = [
    stillRemembers && {
      method: 'unlearn',
      reason: 'The forgotten records can still be told apart. Retraining without them is sure to remove them.',
    },
    leaks && {
      method: 'dp-sgd',
      reason:
        'Differential privacy limits what any one record can change, and is the only remedy with a guarantee. It costs accuracy.',
    },
    leaks &&
      isNarrow &&
      !stillRemembers && {
        method: 'unlearn',
        reason:
          'The leak is in a minority of records. Removing them keeps the accuracy, but may expose the next in line.',
      },
    isFlagged('reconstruction.features') && {
      method: 'suppress',
      reason: "It may make images harder to rebuild from a layer's output, often by little. It carries no guarantee.",
    },
  ];
  return fitting.filter((remedy) => remedy !== false);
}
