import { categoricalCheck, continuousCheck } from '../checks/attribute/checks';
import type { Check, CheckInfo, Need } from '../checks/check';
import { fuzzingCheck } from '../checks/coverage/fuzzing';
import { neuronCoverageCheck } from '../checks/coverage/neurons';
import { attackRCheck, liraCheck, offsetCheck, rmiaCheck } from '../checks/membership/calibrated/checks';
import { entropyCheck } from '../checks/membership/entropy';
import { lossCheck } from '../checks/membership/loss';
import { lossTraceCheck } from '../checks/membership/loss-trace';
import { trainedCheck } from '../checks/membership/trained';
import { worstCaseCheck } from '../checks/membership/worst-case';
import { diffusionCheck } from '../checks/reconstruction/diffusion/check';
import { featureInversionCheck } from '../checks/reconstruction/features/check';
import { forestCheck } from '../checks/reconstruction/forest/check';
import { gradientInversionCheck } from '../checks/reconstruction/gradients/check';
import { storedRowsCheck } from '../checks/reconstruction/stored-rows';
import type { Specimen } from '../checks/specimen';
import { degreesOfFreedomCheck } from '../checks/structure/degrees-of-freedom';
import { generalisationGapCheck } from '../checks/structure/generalisation-gap';
import { classDisclosureCheck, kAnonymityCheck, smallGroupsCheck } from '../checks/structure/group-checks';
import { unnecessaryRiskCheck } from '../checks/structure/unnecessary-risk';
import { forgetMembershipCheck } from '../checks/unlearning/membership';
import { unlearningScoreCheck } from '../checks/unlearning/score';
import type { Predictions } from '../models/predictions';
import { InputError } from '../protocol/errors';
import type { Settings } from '../protocol/settings';
import { isStructural } from '../protocol/structure';
import { quoted } from '../protocol/wording';

/** In the order in which they are reported, and, among those of one kind, run. */
export const CHECKS: Check[] = [
  lossCheck,
  entropyCheck,
  trainedCheck,
  worstCaseCheck,
  liraCheck,
  rmiaCheck,
  attackRCheck,
  offsetCheck,
  lossTraceCheck,
  forgetMembershipCheck,
  unlearningScoreCheck,
  storedRowsCheck,
  forestCheck,
  featureInversionCheck,
  gradientInversionCheck,
  diffusionCheck,
  degreesOfFreedomCheck,
  kAnonymityCheck,
  classDisclosureCheck,
  smallGroupsCheck,
  generalisationGapCheck,
  unnecessaryRiskCheck,
  categoricalCheck,
  continuousCheck,
  neuronCoverageCheck,
  fuzzingCheck,
];

const USUAL_REFERENCES = 16;

/** What runs a family of checks in the editor. */
const COMMANDS: Partial<Record<string, string>> = { reconstruction: 'Reconstruct…', coverage: 'Measure Coverage…' };

const NEEDS: Record<Need, { isMet(predictions: Predictions, settings: Settings): boolean; otherwise: string }> = {
  probabilities: {
    isMet: ({ task }) => task === 'classification',
    otherwise: 'It needs class probabilities, and this model is a regressor.',
  },
  traces: {
    isMet: (_, { traces }) => traces !== undefined,
    otherwise: 'It needs the losses of each record over the epochs. Set "traces".',
  },
  references: {
    isMet: (_, settings) => referencesWanted(settings) > 0 || hasOwnReferences(settings),
    otherwise: 'It needs reference models, and "references" is 0.',
  },
};

export interface Step {
  check: Check;
  /** Why it will not run, and what would enable it. */
  skipped: string | undefined;
}

export function planChecks(checks: Check[], predictions: Predictions, settings: Settings): Step[] {
  return checks.map((check) => {
    const unmet = check.needs.map((need) => NEEDS[need]).find((need) => !need.isMet(predictions, settings));
    return { check, skipped: unmet?.otherwise ?? whyLeftOut(check, settings) };
  });
}

export function whyLeftOut(check: CheckInfo, settings: Settings): string | undefined {
  if (isRequested(check, settings)) return undefined;
  if (settings.only) return 'It was left out by "only". Add it there to run it.';
  const command = COMMANDS[check.id.split('.')[0]] ?? 'Audit Deeper…';
  return check.optIn && `It runs on request. Choose ${command} in the editor, or pass --also ${check.id}.`;
}

export function isRequested(check: CheckInfo, { only = [], also = [], unlearnedModels }: Settings): boolean {
  if (check.id === unlearningScoreCheck.id && unlearnedModels !== undefined) return true;
  return [...only, ...also].some((pattern) =>
    check.optIn === 'by-id' ? pattern === check.id : selects(pattern, check),
  );
}

/** Drops the checks that would only clutter this model's report, and lets the preset decide which count. */
export function tailorPlan(plan: Step[], specimen: Specimen, settings: Settings): Step[] {
  const { only, also = [], preset } = settings;
  const steps = plan
    .map(({ check, skipped }) => ({
      check: preset === 'output-checker' && isStructural(check) ? { ...check, apart: false } : check,
      skipped,
    }))
    .filter(({ check }) => !check.apart || !only || isRequested(check, settings))
    .map((step) => ({ ...step, irrelevance: step.check.irrelevance?.(specimen, settings) }));
  const fruitless = [...(only ?? []), ...also].filter((pattern) =>
    steps.every(({ check, irrelevance }) => irrelevance || !selects(pattern, check)),
  );
  return steps.flatMap(({ check, skipped, irrelevance }) => {
    if (!irrelevance) return { check, skipped };
    return fruitless.some((pattern) => selects(pattern, check))
      ? { check: { ...check, apart: true }, skipped: irrelevance }
      : [];
  });
}

export function hasOwnReferences({ referenceModels, referenceScores, referenceMask }: Settings): boolean {
  return (referenceModels ?? referenceScores ?? referenceMask) !== undefined;
}

export function referencesWanted({ references }: Settings): number {
  return references ?? USUAL_REFERENCES;
}

/** A mistyped id must not pass for an audit that found nothing. */
export function requireKnownChecks(checks: CheckInfo[], settings: Settings): void {
  const ids = checks.map(({ id }) => id);
  for (const key of ['only', 'also'] as const) {
    const unknown = settings[key]?.find((pattern) => !checks.some((check) => selects(pattern, check)));
    if (unknown !== undefined)
      throw new InputError(key, `No check is called "${unknown}".`, `Choose from ${quoted(ids, ids.length)}.`);
  }
}

function selects(pattern: string, { id }: CheckInfo): boolean {
  return pattern !== '' && id.startsWith(pattern.replace(/\*$/, ''));
}
