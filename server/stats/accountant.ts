// The Rényi-DP accountant for DP-SGD: Gaussian noise on batches drawn by Poisson sampling.
import { logNormalCdf } from './distributions';

export interface Accounting {
  /** The chance that a record is in a batch. */
  sampleRate: number;
  steps: number;
  delta: number;
}

/** Opacus's orders, so that the two report the same epsilon. */
const ORDERS = [
  ...Array.from({ length: 99 }, (_, index) => 1 + (index + 1) / 10),
  ...Array.from({ length: 52 }, (_, index) => 12 + index),
];
const NEGLIGIBLE_LOG_TERM = -30;
const MOST_NOISE = 1e6;
const MOST_REMEMBERED = 4096;

const remembered = new Map<string, number>();

/** The epsilon spent. `noise` is the noise's standard deviation as a multiple of the clipping norm. */
export function epsilonSpent(noise: number, { sampleRate, steps, delta }: Accounting): number {
  const isValid = noise >= 0 && sampleRate >= 0 && sampleRate <= 1 && steps >= 0 && delta > 0 && delta < 1;
  if (!isValid || !Number.isFinite(noise + steps)) {
    throw new RangeError(`No epsilon for noise ${noise}, rate ${sampleRate}, ${steps} steps and delta ${delta}.`);
  }
  if (steps === 0 || sampleRate === 0) return 0;
  // Below this the noise's variance underflows.
  if (noise < 1e-100) return Infinity;

  const key = [noise, sampleRate, steps, delta].join();
  let epsilon = remembered.get(key);
  if (epsilon === undefined) {
    const atOrder = (order: number): number =>
      (steps * logMoment(order, noise, sampleRate) - Math.log(delta * order)) / (order - 1) + Math.log1p(-1 / order);
    // A convex function over a linear one has a single valley, so few of the orders need trying.
    const best = firstWhere(0, ORDERS.length - 1, (index) => atOrder(ORDERS[index]) <= atOrder(ORDERS[index + 1]));
    epsilon = Math.max(0, atOrder(ORDERS[best]));
    if (remembered.size >= MOST_REMEMBERED) remembered.clear();
    remembered.set(key, epsilon);
  }
  return epsilon;
}

/** The least noise with so many decimals that spends at most `epsilon`; undefined if no noise is enough. */
export function noiseForEpsilon(epsilon: number, accounting: Accounting, decimals = 3): number | undefined {
  const scale = 10 ** decimals;
  const isEnough = (units: number): boolean => epsilonSpent(units / scale, accounting) <= epsilon;
  let enough = scale;
  while (!isEnough(enough)) {
    enough *= 2;
    if (enough > MOST_NOISE * scale) return undefined;
  }
  return firstWhere(0, enough, isEnough) / scale;
}

/** The first integer from which on `holds` is true, or `high`, which is never tried. */
function firstWhere(low: number, high: number, holds: (index: number) => boolean): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** One step's Rényi divergence times (order − 1). */
function logMoment(order: number, noise: number, rate: number): number {
  const logGaussianMoment = (power: number): number => (power * power - power) / (2 * noise * noise);
  if (rate === 1) return logGaussianMoment(order);

  const logIn = Math.log(rate);
  const logOut = Math.log1p(-rate);
  const logTerm = (power: number): number => power * logIn + (order - power) * logOut + logGaussianMoment(power);
  const sum = new LogSum();
  let binomial = 1;

  if (Number.isInteger(order)) {
    for (let i = 0; i <= order; i++) {
      sum.add(1, Math.log(binomial) + logTerm(i));
      binomial *= (order - i) / (i + 1);
    }
    return sum.log();
  }

  // The binomial series converges only in powers of the smaller density, so it is split where the two cross.
  const crossing = noise * noise * (logOut - logIn) + 0.5;
  for (let i = 0; ; i++) {
    const logBinomial = Math.log(Math.abs(binomial));
    const below = logBinomial + logTerm(i) + logNormalCdf((crossing - i) / noise);
    const above = logBinomial + logTerm(order - i) + logNormalCdf((order - i - crossing) / noise);
    sum.add(Math.sign(binomial), below);
    sum.add(Math.sign(binomial), above);
    // Only past the order do the terms alternate and shrink, which bounds the rest by the last.
    if (i > order && !(Math.max(below, above) > sum.log() + NEGLIGIBLE_LOG_TERM)) return sum.log();
    binomial *= (order - i) / (i + 1);
  }
}

/** A sum of signed terms that are too large to hold except as logarithms. */
class LogSum {
  private logScale = -Infinity;
  private scaled = 0;

  add(sign: number, logSize: number): void {
    if (logSize > this.logScale) {
      this.scaled *= Math.exp(this.logScale - logSize);
      this.logScale = logSize;
    }
    this.scaled += sign * Math.exp(logSize - this.logScale);
  }

  log(): number {
    return this.logScale + Math.log(this.scaled);
  }
}
