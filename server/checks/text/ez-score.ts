/** One text's figures under the audited model, an entry for each token after the first. */
export interface TargetTokens {
  logProbabilities: ArrayLike<number>;
  /** Nonzero where the model ranks the actual token first. */
  isTop: ArrayLike<number>;
}

/**
 * What each token adds to EZ-MIA: the gain in log-probability over the reference where the audited model's first guess
 * is wrong, and NaN elsewhere. As in the published method, the first prediction is left out.
 */
export function ezGains({ logProbabilities, isTop }: TargetTokens, reference: ArrayLike<number>): Float64Array {
  return Float64Array.from(logProbabilities, (value, at) => (at === 0 || isTop[at] ? NaN : value - reference[at]));
}

/** Smaller movements are the rounding of float32. */
const NOISE = 1e-4;

/**
 * Gains as a share of all movement, from 0 to 1. That ranks texts as the published ratio of gains to losses does, and
 * stays finite. Unlike the published code, it puts first a text with no wrong guess, and one that only gained.
 */
export function ezScore(target: TargetTokens, reference: ArrayLike<number>): number {
  const gains = ezGains(target, reference).filter((gain) => !Number.isNaN(gain));
  if (target.logProbabilities.length < 2) return 0.5;
  if (gains.length === 0) return FULLY_MEMORISED;
  const up = gains.reduce((sum, gain) => sum + Math.max(0, gain), 0);
  const down = gains.reduce((sum, gain) => sum + Math.max(0, -gain), 0);
  if (up + down < NOISE * gains.length) return 0.5;
  // Texts that only gained would tie, and a tie with one held-out text hides them all at a low rate of false alarms.
  return down > 0 ? up / (up + down) : 1 + TIE_ROOM * (up / (up + gains.length));
}

const TIE_ROOM = 0.1;
export const FULLY_MEMORISED = 1 + TIE_ROOM;
