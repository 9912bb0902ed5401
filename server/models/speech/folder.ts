import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../protocol/errors';
import { readDescription } from '../description';
import type { Alphabet } from './ctc';

const Extractor = z.object({ sampling_rate: z.int().positive(), do_normalize: z.boolean().default(true) });
const Processor = z.object({ feature_extractor: Extractor });
const Config = z.object({
  architectures: z.array(z.string()).nullish(),
  vocab_size: z.int().positive().optional(),
  pad_token_id: z.int().nullish(),
});
const Tokens = z.record(z.string(), z.int().nonnegative());
const Token = z.union([z.string(), z.object({ content: z.string() }).transform(({ content }) => content)]);
const TokenizerConfig = z.object({ pad_token: Token.nullish(), word_delimiter_token: Token.nullish() });

export const SAVE_TRANSCRIPTS = 'Run it yourself, save its transcripts in a table, and audit that.';

export interface RecogniserFolder {
  rate: number;
  /** Whether each recording is brought to zero mean and unit variance. */
  normalises: boolean;
  alphabet: Alphabet;
  /** The files that say all this. */
  files: string[];
}

/** Whether weights lie in the Hugging Face folder of a model that hears. */
export function isSpeechModel(weights: string): boolean {
  if (!/\.(?:onnx|safetensors|safetensors\.index\.json|bin)$/i.test(weights)) return false;
  return ['preprocessor_config.json', 'processor_config.json'].some((name) => {
    const file = join(folderOf(weights), name);
    return existsSync(file) && z.union([Extractor, Processor]).safeParse(readDescription(file, z.unknown())).success;
  });
}

export function readRecogniserFolder(weights: string): RecogniserFolder {
  const folder = folderOf(weights);
  const files: string[] = [];
  const read = <T>(name: string, schema: z.ZodType<T>): T | undefined => {
    if (!existsSync(join(folder, name))) return undefined;
    files.push(join(folder, name));
    return readDescription(join(folder, name), schema);
  };
  const config = read('config.json', Config) ?? {};
  const [architecture] = config.architectures ?? [];
  if (architecture && !architecture.endsWith('CTC'))
    throw new InputError(weights, `It is a ${architecture}, and Telltale runs only CTC recognisers.`, SAVE_TRANSCRIPTS);
  if (!/\.onnx$/i.test(weights)) {
    const remedy =
      'Export it with "optimum-cli export onnx --task automatic-speech-recognition --model FOLDER OUT", and audit OUT.';
    throw new InputError(weights, 'Telltale runs a speech recogniser only as ONNX.', remedy);
  }
  const extractor =
    read('preprocessor_config.json', Extractor) ?? read('processor_config.json', Processor)?.feature_extractor;
  const vocabulary = read('vocab.json', Tokens);
  if (!extractor || !vocabulary)
    throw new InputError(
      weights,
      'Its folder has no vocab.json.',
      "Save the model's processor there, with save_pretrained.",
    );
  const ids = { ...vocabulary, ...read('added_tokens.json', Tokens) };
  const special = read('tokenizer_config.json', TokenizerConfig) ?? {};
  const blank = config.pad_token_id ?? ids[special.pad_token ?? '<pad>'] ?? ids['[PAD]'];
  if (blank === undefined)
    throw new InputError(
      weights,
      'Its folder does not say which token is the blank.',
      'Set "pad_token_id" in config.json.',
    );
  const tokens = Array.from({ length: config.vocab_size ?? Math.max(...Object.values(ids)) + 1 }, () => '');
  for (const [token, id] of Object.entries(ids))
    if (id < tokens.length) tokens[id] = token === (special.word_delimiter_token ?? '|') ? ' ' : token;
  return { rate: extractor.sampling_rate, normalises: extractor.do_normalize, alphabet: { tokens, blank }, files };
}

function folderOf(weights: string): string {
  const folder = dirname(weights);
  return basename(folder) === 'onnx' && !existsSync(join(folder, 'config.json')) ? dirname(folder) : folder;
}
