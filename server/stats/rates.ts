import type { Estimate } from '../protocol/evidence';
import { rateLowerLimit, rateUpperLimit } from './distributions';

export interface Rate {
  hits: number;
  trials: number;
}

/** With exact limits, each wrong with a chance of at most `tail`. */
export function rateEstimate({ hits, trials }: Rate, tail = 0.025): Estimate {
  return { value: hits / trials, low: rateLowerLimit(hits, trials, tail), high: rateUpperLimit(hits, trials, tail) };
}

/** The first rate minus the second, with the two intervals combined by Newcombe's method. */
export function rateDifference(first: Rate, second: Rate, tail: number): Estimate {
  const [a, b] = [rateEstimate(first, tail), rateEstimate(second, tail)];
  const value = a.value - b.value;
  return {
    value,
    low: value - Math.hypot(a.value - a.low, b.high - b.value),
    high: value + Math.hypot(a.high - a.value, b.value - b.low),
  };
}
