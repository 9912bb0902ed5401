import * as z from 'zod';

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

/** How a model was protected. It is written into the checkpoint, so it holds nothing secret and nothing from the data. */
export const DefencePlan = z.discriminatedUnion('method', [SuppressionPlan]);
export type DefencePlan = z.infer<typeof DefencePlan>;

/** One line of what a protection did, such as "Weights pruned" and "95%". */
export const Fact = z.object({ label: z.string(), value: z.string() });
export type Fact = z.infer<typeof Fact>;
