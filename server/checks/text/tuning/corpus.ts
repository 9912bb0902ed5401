// What each trained reference learns from. Neither may hold an audited text: having learned a non-member, the
// reference would make the audited model look ignorant of it, which fakes a leak.
import { forEachText } from '../../../data/texts';
import type { Tokens } from '../../../models/language/model';
import type { Random } from '../../../stats/random';
import type { StudyContext } from '../../check';
import type { TextSubject } from '../subject';

export interface Corpus {
  /** With the base model and the recipe, this decides the reference. */
  identity: unknown;
  /** The most that it can turn out to hold. */
  texts: number;
  tokens: number;
  /** Tokens that the audited model has to write first. */
  sampled: number;
  gather(random: Random, progress: (fraction: number) => void): Promise<Tokens[]>;
}

const [USUAL_SAMPLES, USUAL_NEW_TOKENS, PROMPT_TOKENS] = [1000, 64, 16];
const SAMPLING = { temperature: 0.9, topP: 0.9 };

/** The texts of "domainTexts" in random order, cut as the audited ones are. */
export async function domainTextsOf(
  file: string,
  { subject, settings, random }: StudyContext<TextSubject>,
): Promise<Tokens[]> {
  const texts: Tokens[] = [];
  const { textColumns, textLayout } = settings;
  await forEachText(file, { textColumns, textLayout }, (text) =>
    texts.push(subject.encode(text).slice(0, subject.textTokens)),
  );
  return random.shuffle(unaudited(texts, subject));
}

export function domainCorpus(texts: Tokens[]): Corpus {
  return {
    identity: texts,
    texts: texts.length,
    tokens: tokensIn(texts),
    sampled: 0,
    gather: () => Promise.resolve(texts),
  };
}

/** The audited model goes on from the openings of domain texts or, with none, from nothing. */
export function sampledCorpus(domain: Tokens[], { subject, settings }: StudyContext<TextSubject>): Corpus {
  const { model } = subject;
  const { distilSamples: samples = USUAL_SAMPLES, distilTokens: newTokens = USUAL_NEW_TOKENS } = settings;
  const { tokenizer } = model;
  const start = tokenizer.startId ?? tokenizer.endIds.at(0) ?? tokenizer.encode('\n', { bare: true })[0];
  const openings = domain.map((text) => text.slice(0, Math.min(PROMPT_TOKENS, Math.ceil(text.length / 2))));
  const prompts = Array.from({ length: samples }, (_, at) => openings[at % openings.length] ?? [start]);
  // Where the audited texts have no start token, the reference should not learn to expect one.
  const skipped = Number(openings.length === 0 && subject.tokens[0][0] !== start);
  const longest = Math.min(subject.textTokens, model.maxTokens);
  return {
    identity: [model.files.map(({ sha256 }) => sha256), prompts, newTokens, longest],
    texts: samples,
    tokens: prompts.reduce((sum, { length }) => sum + Math.min(length + newTokens, longest), 0),
    sampled: samples * newTokens,
    async gather(random, progress) {
      const written = await model.generate(prompts, { ...SAMPLING, newTokens, random }, (done, total) =>
        progress(done / total),
      );
      return unaudited(
        written.map((tokens, at) => [...prompts[at], ...tokens].slice(skipped, skipped + longest)),
        subject,
      );
    },
  };
}

export function tokensIn(texts: Tokens[]): number {
  return texts.reduce((sum, { length }) => sum + length, 0);
}

/** Each text once, unless it is audited or has nothing to predict. */
function unaudited(texts: Tokens[], subject: TextSubject): Tokens[] {
  // Files differ in spacing and in case more often than in words.
  const keyOf = (text: Tokens): string => subject.model.tokenizer.decode(text).replace(/\s+/g, '').toLowerCase();
  const seen = new Set(subject.tokens.map(keyOf));
  return texts.filter((text) => {
    const key = keyOf(text);
    return text.length > 1 && !seen.has(key) && seen.add(key);
  });
}
