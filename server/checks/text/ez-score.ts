import type { TokenScores } from '../../models/language/model';
import type { AttackScores } from '../check';
import type { TextSubject } from './subject';

type Target = Pick<TokenScores, 'logProbabilities' | 'isTop'>;
type Reference = Pick<TokenScores, 'logProbabilities'>;

/** Smaller movements are the rounding of float32. */
const NOISE = 1e-4;
const NO_EVIDENCE = 0.5;
/** The scores above 1 order the texts that lost nowhere. */
const TIE_ROOM = 0.1;
export const FULLY_MEMORISED = 1 + TIE_ROOM;

/** EZ-MIA against any reference's figures for the subject's texts. It leaves its evidence with the subject. */
export function ezAttack(subject: TextSubject, id: string, title: string, reference: Reference[]): AttackScores {
  const { scores, evidence } = subject;
  evidence.set(id, (record) => {
    const gains = ezGains(scores[record], reference[record]);
    // A text with no wrong guess rests on its right ones.
    return gains.every(Number.isNaN) ? gainsOver(scores[record], reference[record]) : gains;
  });
  return { id, title, scores: Float64Array.from(scores, (own, record) => ezScore(own, reference[record])) };
}

/**
 * Gains as a share of all movement. That ranks texts as the published ratio of gains to losses does, and stays finite.
 * Unlike the published code, it puts first a text with no wrong guess, and next those that only gained.
 */
export function ezScore(target: Target, reference: Reference): number {
  if (target.logProbabilities.length < 2) return NO_EVIDENCE;
  const gains = ezGains(target, reference).filter((gain) => !Number.isNaN(gain));
  if (gains.length === 0) return FULLY_MEMORISED;
  const up = gains.reduce((sum, gain) => sum + Math.max(0, gain), 0);
  const down = gains.reduce((sum, gain) => sum + Math.max(0, -gain), 0);
  if (up + down < NOISE * gains.length) return NO_EVIDENCE;
  // A tie with one held-out text would hide all of these at a low rate of false alarms.
  return down > 0 ? up / (up + down) : 1 + (TIE_ROOM * up) / (up + gains.length);
}

/** The gain where the audited model's first guess is wrong, else NaN. As published, the first prediction is left out. */
export function ezGains(target: Target, reference: Reference): Float64Array {
  return gainsOver(target, reference).map((gain, at) => (at === 0 || target.isTop[at] ? NaN : gain));
}

export function gainsOver(target: Reference, reference: Reference): Float64Array {
  return Float64Array.from(target.logProbabilities, (value, at) => value - reference.logProbabilities[at]);
}
