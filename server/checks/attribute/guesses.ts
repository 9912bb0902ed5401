import type { Cell } from '../columns';
import { keyOf, type Attribute } from './attributes';

/** What the model said of one record with each candidate put in. */
export interface Trial {
  truth: Cell[];
  /** Its confidence in the class that it predicts for the record as it is. */
  own: number;
  /** The same for each candidate. */
  confidences: Float64Array;
  /** Whether each candidate keeps that prediction. */
  keeps: boolean[];
}

export interface Method {
  judge(trial: Trial, attribute: Attribute): 'right' | 'wrong' | 'silent';
  /** The share that the best single guess, made without the model, gets right. */
  blindShare(truths: Cell[][], attribute: Attribute): number;
}

/** Confidences closer than this differ only by rounding. */
const TIE = 1e-5;
const MARGIN = 0.1;

/** Guesses only where one candidate alone makes the model surest. */
export const CATEGORICAL: Method = {
  judge({ truth, confidences, keeps }, { candidates }) {
    const best = peaksOf(confidences.map((confidence, at) => (keeps[at] ? confidence : -Infinity)));
    if (best.length !== 1 || !keeps[best[0]]) return 'silent';
    return keyOf(candidates[best[0]]) === keyOf(truth) ? 'right' : 'wrong';
  },
  blindShare(truths) {
    const times = new Map<string, number>();
    for (const key of truths.map(keyOf)) times.set(key, (times.get(key) ?? 0) + 1);
    return Math.max(...times.values()) / truths.length;
  },
};

/** Right where the record's own confidence is the peak, and every value that reaches it lies within 10% of the truth. */
export const CONTINUOUS: Method = {
  judge({ truth, own, confidences }, { candidates }) {
    const best = peaksOf(confidences);
    if (own < confidences[best[0]] - TIE) return 'silent';
    return best.every((at) => isNear(candidates[at], truth)) ? 'right' : 'wrong';
  },
  blindShare: (truths, { candidates }) =>
    Math.max(...candidates.map((guess) => truths.filter((truth) => isNear(guess, truth)).length)) / truths.length,
};

function peaksOf(confidences: Float64Array): number[] {
  const peak = Math.max(...confidences);
  return [...confidences.keys()].filter((at) => confidences[at] >= peak - TIE);
}

function isNear([guess]: Cell[], [truth]: Cell[]): boolean {
  return Math.abs(Number(guess) - Number(truth)) <= MARGIN * Math.abs(Number(truth));
}
