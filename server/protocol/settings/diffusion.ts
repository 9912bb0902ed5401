import * as z from 'zod';
import { pathSetting } from './paths';

export const DIFFUSION_SETTINGS = {
  diffusionData: pathSetting(
    'Labelled images, other than the training ones, from which diffusion learns. Default: the held-out set.',
  ),
  diffusionClassifiers: z
    .int()
    .min(10)
    .max(100_000)
    .describe('Small classifiers that the generator learns from. Default: 2000, or fewer of a costly architecture.'),
  diffusionImages: z
    .int()
    .min(2)
    .max(100_000)
    .describe('Images that each small classifier trains on. Default: as many as the audited model, up to 100.'),
  diffusionEpochs: z
    .int()
    .min(1)
    .max(10_000)
    .describe("Epochs of each small classifier. Default: the recipe's, or 100."),
  diffusionSteps: z.int().min(10).max(10_000_000).describe('Training steps of the generator. Default: 15000.'),
  diffusionWidth: z.int().min(8).max(4096).describe("Neurons in each of the generator's layers. Default: 256."),
  diffusionResolution: z.int().min(4).max(128).describe('The longest side of a generated image, at most. Default: 16.'),
  diffusionGuidance: z
    .number()
    .min(0)
    .max(10)
    .describe('How far sampling exaggerates the class and the weights. Default: 0, not at all.'),
  diffusionTargets: z
    .int()
    .min(5)
    .max(1000)
    .describe('Further small classifiers, unseen by the generator, on which it is scored. Default: 40.'),
};
