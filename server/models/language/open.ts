import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { digestFile } from '../../data/files';
import { InputError } from '../../protocol/errors';
import type { DeviceChoice } from '../../protocol/settings';
import { count } from '../../protocol/wording';
import { DeviceMemory } from '../../runtime/device-memory';
import { readDecoder, withWeights } from './decoder';
import { CONFIG, folderOf, readJson, type Json } from './folder';
import { Generator } from './generation';
import { fromIdsAlone, requireKnownInputs } from './inputs';
import type { LanguageModel, LanguageOptions, Tokens } from './model';
import { Scorer } from './scoring';
import { readTokenizer, TOKENIZER, TOKENIZER_FILES } from './tokenizer';

/** One text's logits must fit in memory, whatever context the model claims. */
const MOST_TOKENS = 2048;
const CONTEXT_KEYS = ['n_positions', 'max_position_embeddings', 'max_seq_len', 'seq_length'];
/** In nats. The engine takes it as a share of the largest figure, which is the number of logits. */
const DEVICE_SLACK = 2e-3;

/** Opens the ONNX file of a Hugging Face folder. `shownAs` is the file that it was converted from. */
export async function openLanguageModel(
  file: string,
  options: LanguageOptions = {},
  shownAs = file,
): Promise<LanguageModel> {
  const folder = folderOf(file);
  const maxTokens = contextOf(readJson(join(folder, CONFIG)));
  const tokenizer = readTokenizer(folder);
  const decoder = await readDecoder(file, shownAs);
  [decoder.first, decoder.next].forEach(requireKnownInputs);
  const plain = fromIdsAlone(decoder.first);
  const described = [CONFIG, ...TOKENIZER_FILES].map((name) => join(folder, name)).filter((path) => existsSync(path));
  const files = [...decoder.files, ...(await Promise.all(described.map(digestFile)))];

  let scorer: Scorer | undefined = await Scorer.start(plain, decoder.folder);
  let generator: Generator | undefined;
  const width = await scorer.tryOut();
  const limits = { maxTokens, width };
  const place = async (one: Scorer, choice: DeviceChoice, memory?: DeviceMemory): Promise<Scorer> => {
    const rows = [1, 2, 3, 4].map((row) =>
      Array.from({ length: Math.min(maxTokens, 32) }, (_, at) => (row * at) % width),
    );
    await one.engine.selectDevice({ choice, feeds: one.feeds(rows), tolerance: DEVICE_SLACK / width, memory });
    return one;
  };
  const { device = 'cpu', cacheFolder } = options;
  await place(scorer, device, cacheFolder ? new DeviceMemory(cacheFolder, files[0].sha256) : undefined);
  const runtime = { device: scorer.engine.device, notes: scorer.engine.notes };

  const known = (sequences: Tokens[]): Tokens[] => {
    if (sequences.every((tokens) => tokens.every((id) => id >= 0 && id < width))) return sequences;
    const problem = `It knows ${count(width)} tokens, and a text holds one beyond those.`;
    throw new InputError(shownAs, problem, `Put the ${TOKENIZER} that it was trained with in its folder.`);
  };
  return {
    file: shownAs,
    files,
    tokenizer,
    ...limits,
    runtime,
    async score(sequences, progress) {
      scorer ??= await place(await Scorer.start(plain, decoder.folder), runtime.device);
      const scores = await scorer.score(known(sequences), limits, progress);
      runtime.device = scorer.engine.device;
      return scores;
    },
    async generate(prompts, sampling, progress) {
      generator ??= await Generator.start(decoder, tokenizer, maxTokens);
      return generator.generate(known(prompts), sampling, progress);
    },
    net: () => withWeights(plain, decoder.folder),
    async scoreNet(net, sequences, progress) {
      const other = await Scorer.start(net, decoder.folder);
      try {
        return await (await place(other, runtime.device)).score(known(sequences), limits, progress);
      } finally {
        await other.engine.release();
      }
    },
    async release() {
      const open = [scorer?.engine, generator];
      scorer = generator = undefined;
      await Promise.all(open.map((one) => one?.release()));
    },
  };
}

function contextOf(config: Json): number {
  const claims = CONTEXT_KEYS.map((key) => config[key]).filter((value) => Number.isInteger(value) && Number(value) > 1);
  return Math.min(MOST_TOKENS, ...claims.map(Number));
}
