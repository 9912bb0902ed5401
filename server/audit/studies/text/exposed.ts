import type { TextSubject } from '../../../checks/text/subject';
import type { TextGallery, TextSpan } from '../../../protocol/report';
import { count, percent, plural } from '../../../protocol/wording';
import { countBelow, quantileOfSorted } from '../../../stats/summaries';
import type { Attack } from '../../findings/measure';

const MOST_SHOWN = 50;
/** Evidence beyond this quantile gets the deepest tint, so that one outlier does not wash out the rest. */
const DEEPEST_AT = 0.95;

/** The training texts that an attack ranks highest, each token tinted by what it added. */
export function exposedTexts(subject: TextSubject, attack: Attack, shown: (path: string) => string): TextGallery {
  const { texts, members, scores, tokens, model } = subject;
  const records = [...attack.ranking].filter((record) => record < members).slice(0, MOST_SHOWN);
  const evidence = records.map((record) => Array.from(subject.evidence.get(attack.id)?.(record) ?? []));
  const sizes = Float64Array.from(evidence.flat().filter(Number.isFinite), Math.abs).sort();
  const deepest = quantileOfSorted(sizes, DEEPEST_AT) || 1;
  const heldOut = attack.scores.slice(members).sort();
  const spansOf = (record: number, weights: number[]): TextSpan[] =>
    model.tokenizer.pieces(tokens[record]).flatMap((text, at): TextSpan[] => {
      if (text === '' || at === 0) return text === '' ? [] : [{ text }];
      const weight = Math.max(-1, Math.min(1, weights[at - 1] / deepest)) || 0;
      const chance = Math.exp(scores[record].logProbabilities[at - 1]);
      const note = `The model gives this a chance of ${chance < 1e-5 ? 'under 0.001%' : percent(chance)}`;
      return [{ text, weight: Number(weight.toFixed(2)), note }];
    });
  return {
    kind: 'texts',
    title: 'Token by token',
    tints: { positive: 'where a token suggests that the text was trained on', negative: 'where it suggests not' },
    items: records.map((record, place) => {
      const { file, line } = texts[record];
      const beaten = countBelow(heldOut, attack.scores[record]);
      const isCut = tokens[record].length === subject.textTokens;
      return {
        label: `${shown(file)}, ${/\.(?:parquet|pq)$/i.test(file) ? 'row' : 'line'} ${count(line)}`,
        note: `scores above ${beaten === heldOut.length ? 'all' : `${count(beaten)} of`} ${plural(heldOut.length, 'held-out text')}${isCut ? ` · its first ${count(subject.textTokens)} tokens` : ''}`,
        spans: spansOf(record, evidence[place]),
      };
    }),
  };
}
