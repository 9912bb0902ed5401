import * as z from 'zod';
import { pathSetting } from './paths';

export const GradientObjective = z.enum(['cosine', 'angular', 'euclidean']);
export const GradientSign = z.enum(['hard', 'soft', 'none']);
export const GradientSchedule = z.enum(['steps', 'cosine', 'linear', 'constant']);

const batchSize = () => z.int().min(1).max(256);

/** Settings for gradient inversion: first the client and its update, then the attack. */
export const GRADIENT_INVERSION_SETTINGS = {
  clientUpdate: pathSetting("A federated client's gradients at this checkpoint, as .npz. Default: simulated."),
  clientCheckpoint: pathSetting("The client's model after a round that began at this checkpoint, as ONNX or .npz."),
  clientBatch: batchSize().describe('How many records the update comes from. Default, when simulated: 4.'),
  clientRows: z
    .array(z.int().min(1))
    .min(1)
    .max(256)
    .describe("The client's records: their places in the training file, counted from 1, in the order used."),
  knownLabels: z.boolean().describe("Give the attacker the labels of the client's records. Default: false."),
  localSteps: z.int().min(1).max(64).describe('Steps of plain SGD that the client takes in a round. Default: 1.'),
  localBatch: batchSize().describe('Records in each local step. Default: all that the client has.'),
  localRate: z.number().positive().describe('The learning rate of the local steps.'),
  batchStatistics: z
    .boolean()
    .describe("The client normalises by its batch's own statistics, as in training mode. Default: false."),
  gradientObjective: GradientObjective.describe('How gradient inversion compares two updates. Default: angular.'),
  gradientIterations: z.int().min(1).describe('Steps of each gradient inversion. Default: 1000; 500 for tables.'),
  gradientRestarts: z.int().min(1).describe('Random starts of each gradient inversion. Default: 1.'),
  gradientStep: z
    .number()
    .positive()
    .describe("Its first step size, as a share of a value's range. Default: 0.3; 0.1 for tables."),
  gradientSign: GradientSign.describe('Whether its steps follow only the sign of the slope. Default: hard.'),
  gradientBox: z.boolean().describe('Whether it keeps values within their range. Default: true.'),
  gradientSchedule: GradientSchedule.describe('How its step size falls. Default: cosine.'),
  gradientPrior: z
    .number()
    .nonnegative()
    .describe(
      'Its final weight on total variation or, for tables, orthogonality. Default, if angular: 0.1; 0.001 for tables.',
    ),
  gradientSweep: z
    .array(batchSize())
    .describe('The batch sizes at which clipping with noise is tried; empty for no sweep. Default: 1, 4 and 16.'),
  gradientSeconds: z.number().positive().describe('The time that gradient inversion may take. Default: 300.'),
};
