import * as z from 'zod';
import { PrivatePlan } from './settings/private-training';
import { UNLEARNING_SETTINGS } from './settings/unlearning';

export const ProtectionMethod = z.enum(['suppress', 'dp-sgd', 'unlearn']);
export type ProtectionMethod = z.infer<typeof ProtectionMethod>;

/** What a button or a menu calls each method. */
export const PROTECTION_ACTIONS: Record<ProtectionMethod, string> = {
  'dp-sgd': 'Retrain with differential privacy',
  suppress: 'Prune and blur the weights',
  unlearn: 'Unlearn records',
};

/** A protection that suits what an audit found. */
export const Remedy = z.object({ method: ProtectionMethod, reason: z.string() });
export type Remedy = z.infer<typeof Remedy>;

export const SuppressionPlan = z.strictObject({
  method: z.literal('suppress'),
  sparsity: z.number().min(0).max(0.999),
  epochs: z.int().min(1).max(10_000),
});
export type SuppressionPlan = z.infer<typeof SuppressionPlan>;

export const UnlearningPlan = z.strictObject({ method: z.literal('unlearn'), how: UNLEARNING_SETTINGS.unlearning });
export type UnlearningPlan = z.infer<typeof UnlearningPlan>;

/** How a model was protected. It is written into the checkpoint, so it holds nothing secret and nothing from the data. */
export const DefencePlan = z.discriminatedUnion('method', [PrivatePlan, SuppressionPlan, UnlearningPlan]);
export type DefencePlan = z.infer<typeof DefencePlan>;

/** The entry of the ONNX metadata that holds the plan, as JSON. */
export const DEFENCE_KEY = 'telltale.defence';

/** One line of what a protection did, such as "Weights pruned" and "95%". */
export const Fact = z.object({ label: z.string(), value: z.string() });
export type Fact = z.infer<typeof Fact>;

/** The protection that a checkpoint says it went through. Unless `facts` is there, nothing but the file vouches for it. */
export const Protection = z.object({
  /** Loose, so that a later release's plans still open. */
  plan: z.looseObject({ method: z.string() }),
  summary: z.string(),
  /** Missing where the method carries none. */
  guarantee: z.string().optional(),
  /** What was measured while protecting. Only the audit that follows it has these. */
  facts: z.array(Fact).optional(),
  /** Whose figures the report gives: the references that went through the protection, or the ordinary ones. */
  references: z.enum(['defended', 'ordinary', 'none']),
});
export type Protection = z.infer<typeof Protection>;

export const NO_GUARANTEE = 'It carries no guarantee: only the attacks that were run speak for it.';

/** What was done and what that promises, in a few sentences. */
export function protectionText({ summary, guarantee = NO_GUARANTEE, facts }: Protection): string {
  const claim = 'The checkpoint says so itself, which an audit cannot confirm. The verdict does not rely on it.';
  return [summary, guarantee, ...(facts ? [] : [claim])].join(' ');
}
