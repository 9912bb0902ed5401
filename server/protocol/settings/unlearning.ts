import * as z from 'zod';
import { pathSetting } from './paths';

export const UNLEARNING_SETTINGS = {
  forget: pathSetting('The training records that the model is to forget, or has forgotten, in the form of "train".'),
  forgetLabels: pathSetting('The labels of "forget", when they are in a file of their own.'),
  forgetRows: z.array(z.int().min(1)).min(1).describe('The same by their places in "train", counted from 1.'),
  unlearning: z.enum(['fine-tune', 'ascent', 'retrain']).describe('How to unlearn them.'),
};
