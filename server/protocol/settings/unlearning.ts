import * as z from 'zod';
import { pathSetting } from './paths';

export const UNLEARNING_SETTINGS = {
  forget: pathSetting('The training records that the model is to forget, or has forgotten, in the form of "train".'),
  forgetLabels: pathSetting('The labels of "forget", when they are in a file of their own.'),
  forgetRows: z.array(z.int().min(1)).min(1).describe('The same by their places in "train", counted from 1.'),
  unlearning: z.enum(['fine-tune', 'ascent', 'retrain']).describe('How to unlearn them.'),
  forgetAtRandom: z
    .boolean()
    .describe('The forget set was drawn at random, so it may be judged without retrained models.'),
  retrainedModels: pathSetting('A folder of your own checkpoints, each trained without the forget set.'),
  unlearnedModels: pathSetting('A folder of your own checkpoints, each from one run of your unlearning.'),
  unlearningRuns: z.int().min(3).max(512).describe('Models that Telltale unlearns to score "unlearning". Default: 32.'),
  oneOriginal: z
    .boolean()
    .describe('Unlearn one model again and again, as the NeurIPS 2023 challenge did, instead of a new one each run.'),
  unlearningSeconds: z.number().nonnegative().describe('How long one run of your own unlearning takes.'),
  retrainingSeconds: z.number().positive().describe('How long one run of your own retraining takes.'),
};
