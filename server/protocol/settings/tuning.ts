import * as z from 'zod';
import { pathSetting } from './paths';

const amount = () => z.int().min(1);

/** Settings for training a language model's references. */
export const TUNING_SETTINGS = {
  domainTexts: pathSetting('Texts like the training texts, which the model never saw and the audit does not score.'),
  tuneTexts: amount().describe('The most texts that the tuned reference trains on. Default: all.'),
  tuneEpochs: amount().describe('Passes of the tuned reference over its texts. Default: 1.'),
  tuneBatch: amount().describe('Texts in each step of the tuned and the distilled reference. Default: 16.'),
  tuneRate: z.number().positive().describe('The learning rate of both. Default: 0.0001.'),
  distilSamples: amount().describe("How many of the model's samples the distilled reference learns. Default: 1000."),
  distilTokens: amount().describe('New tokens in each sample. Default: 64.'),
  distilEpochs: amount().describe('Passes of the distilled reference over the samples. Default: 4.'),
};
