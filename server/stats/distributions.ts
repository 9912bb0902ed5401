import betaQuantile from '@stdlib/stats-base-dists-beta-quantile';
import binomialCdf from '@stdlib/stats-base-dists-binomial-cdf';
import cdf from '@stdlib/stats-base-dists-normal-cdf';
import quantile from '@stdlib/stats-base-dists-normal-quantile';

export { binomialCdf };

export function normalCdf(z: number): number {
  return cdf(z, 0, 1);
}

export function normalQuantile(probability: number): number {
  return quantile(probability, 0, 1);
}

/** The exact (Clopper–Pearson) lower limit of a rate, too high with a chance of at most `tail`. */
export function rateLowerLimit(hits: number, trials: number, tail: number): number {
  return hits <= 0 ? 0 : betaQuantile(tail, hits, trials - hits + 1);
}

export function rateUpperLimit(hits: number, trials: number, tail: number): number {
  return 1 - rateLowerLimit(trials - hits, trials, tail);
}

export function logNormalCdf(z: number): number {
  if (z > -30) return Math.log(normalCdf(z));
  // The probability would soon underflow, and by now the asymptotic series is good to 1e-10.
  const inverse = 1 / (z * z);
  const series = Math.log1p(-inverse * (1 - 3 * inverse * (1 - 5 * inverse)));
  return (-z * z) / 2 - Math.log(-z * Math.sqrt(2 * Math.PI)) + series;
}
