import { compressedBytes } from '../../../checks/text/likelihood';
import type { Tokens } from '../../../models/language/model';
import type { SetupResult } from '../../../protocol/report';
import { crossFit, outOfFoldForestScores } from '../../../stats/learners/cross-fit';
import { sigmoid, type Learner } from '../../../stats/learners/learner';
import { matrixOfColumns } from '../../../stats/learners/matrix';
import { indices, type Random } from '../../../stats/random';
import { mean } from '../../../stats/summaries';
import { judgeAlike } from '../../setup/blind';

const KINDS_OF_CHARACTER = [/\s/g, /\n/g, /\p{N}/gu, /\p{Lu}/gu, /\p{P}/gu, /\P{ASCII}/gu];
const MOST_FITTED = 10_000;

/** Tries to tell the sets apart without the model: by the shape of the audited passages, and by their words. */
export function checkTextsAlike(passages: string[], tokens: Tokens[], members: number, random: Random): SetupResult {
  const share = (measure: (text: string, record: number) => number): number[] =>
    passages.map((text, record) => measure(text, record) / (text.length || 1));
  const shape = matrixOfColumns([
    tokens.map(({ length }) => length),
    passages.map(({ length }) => length),
    share((_, record) => tokens[record].length),
    share(compressedBytes),
    ...KINDS_OF_CHARACTER.map((kind) => share((text) => text.match(kind)?.length ?? 0)),
  ]);
  const plan = { cohort: { members, originals: indices(passages.length) }, mostFitted: MOST_FITTED };
  const byWords = crossFit(wordLearner(passages, members), plan, random).scores;
  return judgeAlike([outOfFoldForestScores(shape, members, random), byWords], members, 'text');
}

/** Naive Bayes on which words a text holds. It is fitted to equal numbers from each set. */
function wordLearner(passages: string[], members: number): Learner {
  const words = passages.map((text) => [...new Set(text.match(/\p{L}+|\p{N}+|\S/gu) ?? [''])]);
  return (fitted) => {
    const [inside, outside] = [new Map<string, number>(), new Map<string, number>()];
    for (const row of fitted) {
      const times = row < members ? inside : outside;
      for (const word of words[row]) times.set(word, (times.get(word) ?? 0) + 1);
    }
    const odds = (word: string): number => Math.log((1 + (inside.get(word) ?? 0)) / (1 + (outside.get(word) ?? 0)));
    return (rows) => Float64Array.from(rows, (row) => sigmoid(mean(words[row].map(odds))));
  };
}
