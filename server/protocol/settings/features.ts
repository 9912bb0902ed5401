import * as z from 'zod';
import { pathSetting } from './paths';

const weight = z.number().nonnegative();

export const FEATURE_INVERSION_SETTINGS = {
  layer: z
    .string()
    .min(1)
    .describe(
      'The layer whose output feature inversion starts from. Default: the first dense layer, or the last pooled features.',
    ),
  featureImages: z
    .int()
    .min(1)
    .max(1000)
    .describe('Images of each set that feature inversion rebuilds. Default: up to 8, or 32 on request.'),
  featureIterations: z
    .int()
    .min(1)
    .describe('Steps that feature inversion takes for each image. Default: up to 150, or 600 on request.'),
  featureWeights: z
    .tuple([z.number().positive(), weight, weight])
    .describe(
      "The weights in feature inversion's loss: matching the layer's output, smoothness, and staying near the average image. Default: [1, 0.5, 0.1].",
    ),
  secondModel: pathSetting('A separately trained ONNX classifier, which judges the images of feature inversion.'),
};
