import * as z from 'zod';
import { pathSetting } from './paths';

export const TextLayout = z.enum(['lines', 'paragraphs', 'files']);
export type TextLayout = z.infer<typeof TextLayout>;

/** Settings for membership in a language model. */
export const TEXT_SETTINGS = {
  textColumns: z
    .array(z.string())
    .min(1)
    .describe('The column or key that holds each text. Several are joined in order. Detected when left out.'),
  textLayout: TextLayout.describe(
    'What makes one text in plain text files: a line, a paragraph, or the whole file. Detected when left out.',
  ),
  textTokens: z.int().min(4).describe('How many tokens of each text are audited, from its start. Default: 128.'),
  maxTexts: z.int().min(10).describe('The most texts audited from each set, drawn at random. Default: 2000.'),
  minK: z
    .number()
    .positive()
    .max(1)
    .describe("The share of a text's least likely tokens that Min-K% and Min-K%++ read. Default: 0.2."),
  canaries: pathSetting(
    'The made-up secrets that were planted in the training texts, and others like them that were not.',
  ),
};
