// The attacks that need only the audited model's own figures.
import { deflateSync } from 'node:zlib';
import type { TokenScores } from '../../models/language/model';
import { indices } from '../../stats/random';
import { mean } from '../../stats/summaries';
import type { StudyCheck } from '../check';
import type { TextSubject } from './subject';

const THREAT = "The model's probabilities for a text";
const USUAL_K = 0.2;
/** Where a model is certain, σ is 0 or a rounding error. */
const LEAST_DEVIATION = 1e-4;

export const textLossCheck = likelihoodCheck('text.loss', 'Loss threshold', {});

export const zlibCheck = likelihoodCheck('text.zlib', 'Loss against compressed size', {
  // Of a text that was cut, only the part that the model read.
  divisor: ({ model, tokens }, record) => compressedBytes(model.tokenizer.decode(tokens[record])),
});

export const minKCheck = likelihoodCheck('text.min-k', 'Least likely tokens (Min-K%)', { readsLowest: true });

export const minKPlusPlusCheck = likelihoodCheck('text.min-k-plus-plus', 'Least expected tokens (Min-K%++)', {
  figure: standardised,
  readsLowest: true,
});

export function compressedBytes(text: string): number {
  return deflateSync(text).length;
}

export function standardised({ logProbabilities, means, deviations }: TokenScores): Float64Array {
  return Float64Array.from(
    logProbabilities,
    (value, at) => (value - means[at]) / Math.max(deviations[at], LEAST_DEVIATION),
  );
}

/** The places of the lowest share of the values, and of at least one. */
export function lowestPlaces(values: ArrayLike<number>, share: number): Uint32Array {
  return indices(values.length)
    .sort((a, b) => values[a] - values[b])
    .subarray(0, Math.max(1, Math.floor(share * values.length)));
}

interface Method {
  /** Left out, the log-probability. */
  figure?: (scores: TokenScores) => ArrayLike<number>;
  readsLowest?: boolean;
  divisor?: (subject: TextSubject, record: number) => number;
}

function likelihoodCheck(id: string, title: string, { figure, readsLowest, divisor }: Method): StudyCheck<TextSubject> {
  return {
    id,
    title,
    threat: THREAT,
    cost: 'quick',
    run({ subject, settings }) {
      const share = readsLowest ? (settings.minK ?? USUAL_K) : 1;
      const read = (record: number): Float64Array => {
        const values = figure?.(subject.scores[record]) ?? subject.scores[record].logProbabilities;
        const kept = new Float64Array(values.length).fill(NaN);
        for (const at of lowestPlaces(values, share)) kept[at] = values[at];
        return kept;
      };
      const means = Float64Array.from(subject.scores, (_, record) =>
        mean(read(record).filter((value) => !Number.isNaN(value))),
      );
      const usual = mean(means.subarray(subject.members));
      subject.evidence.set(id, (record) => read(record).map((value) => value - usual));
      const scores = means.map((value, record) => value / (divisor?.(subject, record) ?? 1));
      return { attacks: [{ id, title, scores }], ...(readsLowest && { details: { k: share } }) };
    },
  };
}
