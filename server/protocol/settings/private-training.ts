import * as z from 'zod';

export const PRIVATE_TRAINING_SETTINGS = {
  epsilon: z.number().positive().describe('For DP-SGD: the privacy budget. Smaller protects more. Default: 8.'),
};
