import * as z from 'zod';
import { pathSetting } from './paths';

/** Settings for auditing a speech recogniser. */
export const SPEECH_SETTINGS = {
  speaker: z
    .string()
    .describe('The column that names the speaker. Default: found by its name, or else the start of the id.'),
  shadow: pathSetting(
    "A similar recogniser's transcripts, to train the speaker auditor on: a *.transcripts.json file or a table.",
  ),
  utterances: z
    .int()
    .min(1)
    .describe('The most utterances audited from each speaker. Default: all saved transcripts, or 30 recordings.'),
};
