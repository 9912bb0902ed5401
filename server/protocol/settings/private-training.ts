import * as z from 'zod';

export const PRIVATE_TRAINING_SETTINGS = {
  epsilon: z
    .number()
    .positive()
    .max(1000)
    .describe('For DP-SGD: the privacy budget. Smaller protects more. Default: 8.'),
  delta: z
    .number()
    .min(1e-15)
    .max(0.1)
    .describe('For DP-SGD: the chance that the bound fails. Default: 0.00001, and less above 10,000 records.'),
  clipNorm: z
    .number()
    .min(1e-6)
    .max(1e6)
    .describe("For DP-SGD: the longest that a record's gradient may be. Default: 1."),
  privateEpochs: z
    .int()
    .min(1)
    .max(10_000)
    .describe('For DP-SGD: the epochs of training. Default: 10, and more for a small data set.'),
  privateBatch: z
    .int()
    .min(1)
    .describe('For DP-SGD: the most records in an average batch. Default: 256, and more above 16,384 records.'),
  privateRate: z.number().positive().max(10).describe("For DP-SGD: Adam's first learning rate. Default: 0.004."),
};

const { epsilon, delta, clipNorm, privateEpochs, privateRate } = PRIVATE_TRAINING_SETTINGS;

/** The noise is not among these, since it follows from them. */
export const PrivatePlan = z.strictObject({
  method: z.literal('dp-sgd'),
  epsilon,
  delta,
  clip: clipNorm,
  epochs: privateEpochs,
  /** Each batch takes each record with a chance of one in this many. */
  batchesAnEpoch: z.int().min(1).max(1e8),
  learningRate: privateRate,
});
export type PrivatePlan = z.infer<typeof PrivatePlan>;
