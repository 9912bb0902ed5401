import type { FileDigest } from '../../data/files';
import type { Net } from '../../graph/net/net';
import type { Device, DeviceChoice } from '../../protocol/settings';
import type { Random } from '../../stats/random';

/** A causal language model, ready to run. */
export interface LanguageModel {
  /** The weights that the user named, for messages. */
  file: string;
  /** The weights first, then the other files that decide its answers. */
  files: FileDigest[];
  tokenizer: Tokenizer;
  /** The most tokens that it reads at once. */
  maxTokens: number;
  /** Logits for each position. Models often have a few more than their tokenizer has tokens. */
  width: number;
  /** For a LoRA adapter, the weights file of the model that it adapts. */
  base?: string;
  runtime: { device: Device; notes: string[] };
  /** In the order given. A sequence longer than `maxTokens` is read in windows that overlap by half. */
  score(sequences: Tokens[], progress?: Progress): Promise<TokenScores[]>;
  /** The new tokens alone, without the one that ended them. Of too long a prompt, the end is read. */
  generate(prompts: Tokens[], sampling: Sampling, progress?: Progress): Promise<number[][]>;
  /**
   * From one input, int64 ids [batch, length], to one output, logits [batch, length, width], with the weights in memory.
   * Pad on the right, with any id: no position sees a later one. Throws an InputError for a model too large to hold so.
   */
  net(): Net;
  /** As `score`, for a net shaped like that of `net()`, such as one with other weights. */
  scoreNet(net: Net, sequences: Tokens[], progress?: Progress): Promise<TokenScores[]>;
  /** Frees its sessions. It opens them again if it is used afterwards. */
  release(): Promise<void>;
}

export type Tokens = readonly number[];

/** Counts sequences. */
export type Progress = (done: number, total: number) => void;

/** Entry t is about token t + 1, since nothing predicts the first. Logarithms are natural, and every figure is finite. */
export interface TokenScores {
  logProbabilities: Float32Array;
  /** 1 where the token was the model's first choice. */
  isTop: Uint8Array;
  /** μ of Min-K%++: the log-probability to expect at this position. */
  means: Float32Array;
  /** σ of Min-K%++. It can be 0. */
  deviations: Float32Array;
}

export interface Sampling {
  newTokens: number;
  /** 0 takes the likeliest token. */
  temperature: number;
  /** Draws from the fewest likeliest tokens that hold this share of the probability. Left out, from all. */
  topP?: number;
  random: Random;
}

export interface Message {
  role: string;
  content: string;
}

export interface Tokenizer {
  /** As transformers does: with whatever special tokens the tokenizer adds, unless `bare`. */
  encode(text: string, options?: { bare?: boolean }): number[];
  /**
   * A prompt for the assistant's next turn, by the chat template. Without one, the contents, a line each.
   * `finished` takes the conversation as it stands, and opens no turn.
   */
  encodeChat(messages: Message[], options?: { finished?: boolean }): number[];
  hasChatTemplate: boolean;
  /** Without special tokens. */
  decode(ids: Tokens): string;
  /**
   * The text of each token. A character that several tokens share goes to the last of them, which leaves the others
   * empty, as special tokens are.
   */
  pieces(ids: Tokens): string[];
  size: number;
  /** The token that starts a text, where the model has one. `encode` does not always add it. */
  startId: number | undefined;
  /** Those that end a text or a turn. */
  endIds: number[];
  specialIds: Set<number>;
  /** Equal for two tokenizers that cut ordinary text into the same ids. */
  fingerprint: string;
}

export interface LanguageOptions {
  /** Left out, the CPU. */
  device?: DeviceChoice;
  /** Where the choice of device is remembered. */
  cacheFolder?: string;
}
