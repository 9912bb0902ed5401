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
