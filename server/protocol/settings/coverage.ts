import * as z from 'zod';

export const COVERAGE_SETTINGS = {
  coverageLayers: z
    .array(z.string().min(1))
    .min(1)
    .describe('The layers whose neurons coverage and fuzzing watch. Default: up to 16 hidden layers.'),
  coverageSections: z
    .int()
    .min(1)
    .max(1000)
    .describe("Equal parts into which coverage cuts each neuron's range. Default: 100."),
  fuzzImages: z.int().min(1).max(1000).describe('Held-out images from which fuzzing starts. Default: 100.'),
  fuzzMutants: z
    .int()
    .min(1)
    .max(1_000_000)
    .describe('Changed images that fuzzing tries with guidance, and again without. Default: 3000.'),
};
