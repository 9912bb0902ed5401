import type { LanguageModel } from '../../../models/language/model';
import type { Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import { REPRODUCED, type Overlap } from './passages';

/** Read but not scored, so that a snippet's first token has something before it. */
const PREFIX = 'Copy this text:';
const MOST_SNIPPETS = 200;

export interface Perplexities {
  reproduced: number[];
  other: number[];
}

/** Of one snippet of each kind from each text that has one. */
export async function perplexitiesOf(overlaps: Overlap[], model: LanguageModel, random: Random): Promise<Perplexities> {
  const { tokenizer } = model;
  const prefix = tokenizer.encode(PREFIX);
  // Some tokenizers close a text with a token of their own.
  if (tokenizer.endIds.includes(prefix[prefix.length - 1])) prefix.pop();
  const rate = async (isReproduced: boolean): Promise<number[]> => {
    const snippets = overlaps.flatMap((overlap) => snippetOf(overlap, isReproduced, random) ?? []);
    const sequences = Array.from(random.sample(snippets.length, MOST_SNIPPETS), (at) => [
      ...prefix,
      ...tokenizer.encode(` ${snippets[at]}`, { bare: true }),
    ]).filter(({ length }) => length > prefix.length);
    const scores = sequences.length > 0 ? await model.score(sequences) : [];
    return scores.map(({ logProbabilities }) => Math.exp(-mean(logProbabilities.subarray(prefix.length - 1))));
  };
  return { reproduced: await rate(true), other: await rate(false) };
}

/** It lies wholly inside the reproduced characters or wholly outside, and starts at a word if the text has words. */
export function snippetOf(
  { completion, reproduced }: Overlap,
  isReproduced: boolean,
  random: Random,
): string | undefined {
  const characters = Array.from(completion.text);
  const hasWords = completion.text.includes(' ');
  const starts: number[] = [];
  for (let at = characters.length - 1, run = 0; at >= 0; at--) {
    run = reproduced[at] >= REPRODUCED === isReproduced ? run + 1 : 0;
    if (run >= REPRODUCED && /\S/.test(characters[at]) && !(hasWords && /\S/.test(characters[at - 1] ?? '')))
      starts.push(at);
  }
  if (starts.length === 0) return undefined;
  const start = starts[random.below(starts.length)];
  return characters.slice(start, start + REPRODUCED).join('');
}
