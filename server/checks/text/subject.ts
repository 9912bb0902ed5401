import type { StoredText, TextReading } from '../../data/texts';
import type { LanguageModel, Progress, TokenScores, Tokens } from '../../models/language/model';
import type { Canary } from './canary-file';

/** What the checks of a language model work on. */
export interface TextSubject {
  model: LanguageModel;
  /** Members first. Empty, like `tokens` and `scores`, when no membership attack was asked for. */
  texts: StoredText[];
  members: number;
  /** Of each text, cut to the audited length. Each has at least two. */
  tokens: Tokens[];
  /** The audited model's figures for each text. */
  scores: TokenScores[];
  /** Turns another text into tokens in the same way, without cutting it. */
  encode(text: Pick<StoredText, 'text' | 'messages'>): number[];
  /** The most tokens audited of a text. */
  textTokens: number;
  base: BaseModel | { missing: string };
  /** The whole training set, a file or a folder, for `forEachText`. Missing only when canaries alone are checked. */
  train?: { path: string; reading: TextReading };
  canaries?: Canary[];
  /** By attack id. A check adds to it, and the most exposed texts are tinted by it. */
  evidence: Map<string, TokenEvidence>;
}

/** The model before fine-tuning. It cuts text into the same tokens. */
export interface BaseModel {
  model: LanguageModel;
  /** Its figures for each text, worked out once. */
  scores(progress?: Progress): Promise<TokenScores[]>;
}

/** For a text, an entry for each token after the first: above 0 for membership, below 0 against, NaN where not read. */
export type TokenEvidence = (record: number) => ArrayLike<number>;
