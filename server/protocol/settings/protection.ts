import * as z from 'zod';

export const PROTECTION_SETTINGS = {
  sparsity: z.number().min(0).max(0.999).describe('For suppression: the share of weights pruned. Default: 0.9.'),
  suppressionEpochs: z
    .int()
    .min(1)
    .max(10_000)
    .describe("For suppression: the epochs of training. Default: the recipe's, or 10, and more for a small data set."),
};
