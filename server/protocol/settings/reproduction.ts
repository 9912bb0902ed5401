import * as z from 'zod';
import { pathSetting } from './paths';

/** Settings for finding training text in completions. */
export const REPRODUCTION_SETTINGS = {
  humanTexts: pathSetting('What people wrote for the same kind of task, as a baseline for reproduction.'),
  prompts: pathSetting('The prompts that a language model completes, in place of the everyday ones.'),
  completionsPerPrompt: z.int().min(1).max(1000).describe('Completions of each prompt. Default: 1, or 4 on request.'),
  completionTokens: z.int().min(8).describe('The most tokens in a completion. Default: 128, or 256 on request.'),
  temperature: z.number().min(0).max(5).describe('The temperature at which completions are drawn. Default: 0.7.'),
  perplexityModel: pathSetting(
    'For saved completions, a language model that rates how predictable their snippets are.',
  ),
};
