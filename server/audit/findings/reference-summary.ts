import { liraCheck } from '../../checks/membership/calibrated/checks';
import type { Explaining, ReferenceSummary } from '../../protocol/report';
import type { Step } from '../plan';
import { isRefittable } from '../references/refit';
import type { Basis } from '../report';
import type { Outcome } from '../run-check';

/** What a deeper audit would start from. */
export function referenceSummary(
  { references, settings, target }: Basis,
  plan: Step[],
  outcomes: Outcome[],
  explaining: Explaining | undefined,
): ReferenceSummary {
  const summary = { count: references?.models.length ?? 0, secondsEach: references?.secondsEach };
  if (settings.referenceModels || settings.referenceScores) return { ...summary, trainable: false };
  if (references) return { ...summary, trainable: true };

  const wasPlanned = plan.some(({ check, skipped }) => check === liraCheck && !skipped);
  const ranOutOfTime = outcomes.some(
    (outcome) => outcome.check === liraCheck && outcome.status === 'skipped' && outcome.outOfTime,
  );
  // Where training was never tried, the explainers have already found out whether the model has gradients.
  const hasGradients = explaining?.methods.some(({ method, unavailable }) => method === 'gradient' && !unavailable);
  const canTrain = Boolean(hasGradients) || isRefittable(target.model.origin);
  return { ...summary, trainable: canTrain && (!wasPlanned || ranOutOfTime) };
}
