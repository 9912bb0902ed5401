import { Builder } from '../../graph/net/builder';
import type { Net, NetInput } from '../../graph/net/net';
import { openNet } from '../../graph/net/write';
import type { Runner } from '../../runtime/runner';
import type { Feed, Feeds } from '../../runtime/session';
import { Random } from '../../stats/random';
import { product } from '../../stats/summaries';
import { batchesByLength } from './batches';
import type { Decoder } from './decoder';
import { emptyCacheDims, IDS, isPast, MASK, matrixOf, POSITIONS, presentOf } from './inputs';
import type { Progress, Sampling, Tokenizer, Tokens } from './model';
import { drawToken, likeliestToken } from './sampling';
import { failedRun, notFinite } from './scoring';

interface Row {
  prompt: Tokens;
  written: number[];
  /** Its own, so that its text does not depend on the rest of its batch. */
  random: Random;
}

const [TEMPERATURE, CHANCES] = ['temperature', 'next_chances'];
const MOST_ROWS = 64;
/** The keys and values of a batch: 256 MB of them. */
const CACHE_BUDGET = 2 ** 26;
const MOST_READ_AT_ONCE = 2048;

/** Continues prompts on the CPU: the cache would cross to a GPU and back for every token. */
export class Generator {
  private constructor(
    private readonly decoder: Decoder,
    private readonly runners: Runner[],
    /** Empty for a model without one, which reads the whole text again for each token. */
    private readonly cache: NetInput[],
    private readonly tokenizer: Tokenizer,
    private readonly maxTokens: number,
  ) {}

  static async start(decoder: Decoder, tokenizer: Tokenizer, maxTokens: number): Promise<Generator> {
    const { first, next, folder } = decoder;
    const past = next.inputs.filter(isPast);
    const isHandedOn = past.every((input) => [first, next].every(({ outputs }) => outputs.includes(presentOf(input))));
    const cache = isHandedOn ? past : [];
    const runners: Runner[] = [];
    for (const net of new Set([first, cache.length > 0 ? next : first]))
      runners.push(await openNet(withChances(net, cache.map(presentOf)), { folder }));
    return new Generator(decoder, runners, cache, tokenizer, maxTokens);
  }

  async generate(prompts: Tokens[], sampling: Sampling, progress?: Progress): Promise<number[][]> {
    const { maxTokens, tokenizer } = this;
    const longest = prompts.reduce((most, { length }) => Math.max(most, length), 1);
    const newTokens = Math.min(sampling.newTokens, maxTokens - Math.min(longest, Math.ceil(maxTokens / 2)));
    const rows = prompts.map((prompt) => ({
      prompt: prompt.length > 0 ? prompt.slice(newTokens - maxTokens) : [tokenizer.startId ?? tokenizer.endIds[0] ?? 0],
      written: [],
      random: new Random(sampling.random.below(2 ** 32)),
    }));
    const perToken = this.cache.reduce((total, input) => total + product(emptyCacheDims(input).filter(Boolean)), 0);
    const rowsAt = (length: number): number =>
      perToken > 0
        ? Math.min(MOST_ROWS, MOST_READ_AT_ONCE / length, CACHE_BUDGET / (perToken * (length + newTokens)))
        : Math.min(MOST_ROWS, MOST_READ_AT_ONCE / (length + newTokens));
    // Padding stands on the left, and only these two inputs can hide it.
    const canPad = [MASK, POSITIONS].every((wanted) => this.decoder.first.inputs.some(({ name }) => name === wanted));
    let done = 0;
    for (const batch of batchesByLength<Row>(rows, ({ prompt }) => prompt.length, rowsAt, canPad ? 0.5 : 0)) {
      await this.write(batch, { ...sampling, newTokens });
      progress?.((done += batch.length), rows.length);
    }
    return rows.map(({ written }) => written);
  }

  async release(): Promise<void> {
    await Promise.all(this.runners.map((runner) => runner.release()));
  }

  private async write(batch: Row[], { newTokens, temperature, topP = 1 }: Sampling): Promise<void> {
    const { file, inputs } = this.decoder.first;
    const longest = batch[0].prompt.length;
    let [rows, kept] = [batch, {} as Feeds];
    for (let step = 0; step < newTokens && rows.length > 0; step++) {
      const isCached = step > 0 && this.cache.length > 0;
      const past = isCached
        ? kept
        : Object.fromEntries(inputs.filter(isPast).map((input) => [input.name, emptyCache(input, rows.length)]));
      const feeds: Feeds = {
        ...past,
        ...textFeeds(rows, isCached ? longest + step - 1 : 0, longest + step),
        [TEMPERATURE]: { type: 'float32', dims: [], data: Float32Array.of(temperature || 1) },
      };
      const outputs = await this.runners[isCached ? this.runners.length - 1 : 0].run(feeds).catch((error: unknown) => {
        throw failedRun(file, error);
      });
      const width = outputs[CHANCES].data.length / rows.length;
      const going = rows.flatMap(({ written, random }, row) => {
        const chances = (outputs[CHANCES].data as Float32Array).subarray(row * width, (row + 1) * width);
        if (Number.isNaN(chances[0])) throw notFinite(file);
        const token = temperature > 0 ? drawToken(chances, topP, random) : likeliestToken(chances);
        if (this.tokenizer.endIds.includes(token)) return [];
        written.push(token);
        return row;
      });
      kept = Object.fromEntries(this.cache.map((input) => [input.name, withRows(outputs[presentOf(input)], going)]));
      rows = going.map((row) => rows[row]);
    }
  }
}

/** Gives the next token's probabilities. Where the last operator allows, no other position's logits are computed. */
function withChances(net: Net, presents: string[]): Net {
  const producerOf = (name: string) => net.ops.find(({ outputs }) => outputs.includes(name));
  let head = producerOf(net.outputs[0]);
  while (head?.type === 'Identity' || head?.type === 'Cast') head = producerOf(head.inputs[0]);
  const b = new Builder(net);
  const last = (name: string): string => b.op('Slice', [name, [-1], [2 ** 31], [1]]);
  const logits =
    head?.type === 'MatMul' ? b.op('MatMul', [last(head.inputs[0]), head.inputs[1]]) : last(net.outputs[0]);
  b.op('Softmax', [b.div(logits, b.input(TEMPERATURE, 'float32', []))], { axis: -1 }, CHANCES);
  return b.build([CHANCES, ...presents]);
}

/** The columns `from` to `to` of texts that are padded on the left to end at `to`. */
function textFeeds(rows: Row[], from: number, to: number): Feeds {
  const texts = rows.map(({ prompt, written }) => [...prompt, ...written]);
  const placeOf = (row: number, column: number): number => column - (to - texts[row].length);
  return {
    [IDS]: matrixOf(rows.length, to - from, (row, at) => texts[row][placeOf(row, from + at)] ?? 0),
    [POSITIONS]: matrixOf(rows.length, to - from, (row, at) => Math.max(0, placeOf(row, from + at))),
    [MASK]: matrixOf(rows.length, to, (row, at) => Number(placeOf(row, at) >= 0)),
  };
}

function emptyCache(input: NetInput, rows: number): Feed {
  return { type: 'float32', dims: [rows, ...emptyCacheDims(input)], data: new Float32Array() };
}

function withRows(tensor: Feed, rows: number[]): Feed {
  const [count, ...rest] = tensor.dims;
  if (rows.length === count) return tensor;
  const [data, size] = [tensor.data as Float32Array, product(rest)];
  rows.forEach((row, at) => data.copyWithin(at * size, row * size, (row + 1) * size));
  return { ...tensor, dims: [rows.length, ...rest], data: data.subarray(0, rows.length * size) };
}
