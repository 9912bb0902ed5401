import * as z from 'zod';

export const PROTECTION_SETTINGS = {
  sparsity: z.number().min(0).max(0.999).describe('For suppression: the share of weights pruned. Default: 0.9.'),
};
