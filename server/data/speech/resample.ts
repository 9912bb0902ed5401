// Written here because wavefile's resampler drifts in phase, and takes longer than the recogniser does.
import type { Sound } from './wav';

const ZERO_CROSSINGS = 10;
const KAISER_BETA = 5;

const filters = new Map<string, Float64Array>();

/** Polyphase resampling through a Kaiser-windowed sinc, with the defaults of SciPy's resample_poly. */
export function resample({ samples, rate }: Sound, wanted: number): Float32Array {
  if (rate === wanted) return samples;
  const common = greatestCommonDivisor(rate, wanted);
  const [up, down] = [wanted / common, rate / common];
  const taps = filters.get(`${up}/${down}`) ?? lowPass(Math.max(up, down), up);
  filters.set(`${up}/${down}`, taps);
  const reach = (taps.length - 1) / 2;
  return new Float32Array(Math.ceil((samples.length * up) / down)).map((_, at) => {
    const centre = at * down;
    const last = Math.min(samples.length - 1, Math.floor((centre + reach) / up));
    let sum = 0;
    for (let from = Math.max(0, Math.ceil((centre - reach) / up)); from <= last; from++)
      sum += samples[from] * taps[reach + centre - from * up];
    return sum;
  });
}

function lowPass(period: number, gain: number): Float64Array {
  const reach = ZERO_CROSSINGS * period;
  const taps = Float64Array.from({ length: 2 * reach + 1 }, (_, at) => {
    const angle = (Math.PI * (at - reach)) / period;
    return (angle === 0 ? 1 : Math.sin(angle) / angle) * besselI0(KAISER_BETA * Math.sqrt(1 - (at / reach - 1) ** 2));
  });
  const total = taps.reduce((sum, tap) => sum + tap);
  return taps.map((tap) => (gain * tap) / total);
}

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-12; k++) sum += term *= (x / (2 * k)) ** 2;
  return sum;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}
