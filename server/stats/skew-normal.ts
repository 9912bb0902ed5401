import { logNormalCdf } from './distributions';
import { mean, variance } from './summaries';

export interface SkewNormal {
  location: number;
  scale: number;
  shape: number;
}

const LOG_ROOT_TWO_PI = Math.log(2 * Math.PI) / 2;
/** The likelihood of a very skewed sample rises without end, towards a tail that drops to nothing. */
const LARGEST_SHAPE = 20;
const SMALLEST_STEP = 1e-6;
const MOST_ROUNDS = 500;
const PANELS = 4000;

/** By maximum likelihood. The values must not all be equal. */
export function fitSkewNormal(values: Float64Array): SkewNormal {
  const [centre, spread] = [mean(values), Math.sqrt(variance(values))];
  // Mean, deviation and shape hardly depend on each other, so they can be searched one at a time.
  const distribution = ([shift, stretch, shape]: number[]): SkewNormal => {
    const offset = Math.sqrt(2 / Math.PI) * (shape / Math.hypot(1, shape));
    const scale = (spread * Math.exp(stretch)) / Math.sqrt(1 - offset ** 2);
    return { location: centre + spread * shift - scale * offset, scale, shape };
  };
  const likelihood = (point: number[]): number => {
    const tried = distribution(point);
    return Math.abs(tried.shape) > LARGEST_SHAPE ? -Infinity : mean(values.map((value) => logDensity(value, tried)));
  };
  let point = [0, 0, Math.sign(mean(values.map((value) => (value - centre) ** 3)))];
  let best = likelihood(point);
  const steps = [0.1, 0.1, 0.5];
  for (let round = 0; round < MOST_ROUNDS && steps.some((step) => Math.abs(step) > SMALLEST_STEP); round++) {
    for (const axis of steps.keys()) {
      const next = point.with(axis, point[axis] + steps[axis]);
      const reached = likelihood(next);
      steps[axis] *= reached > best ? 2 : -0.5;
      if (reached > best) [point, best] = [next, reached];
    }
  }
  return distribution(point);
}

/** Integrates the density in logarithms, since the closed form cancels to nothing in the left tail. */
export function skewNormalLogCdf(value: number, distribution: SkewNormal): number {
  const { location, scale } = distribution;
  const end = Math.min(value, location + 10 * scale);
  const [atEnd, nudge] = [logDensity(end, distribution), 1e-4 * scale];
  const slope = (atEnd - logDensity(end - nudge, distribution)) / nudge;
  const reach = Math.min(Math.max(0, end - location) + 10 * scale, slope > 0 ? 40 / slope : Infinity);
  const width = reach / PANELS;
  const logs = Array.from({ length: PANELS }, (_, panel) => logDensity(end - (panel + 0.5) * width, distribution));
  const peak = Math.max(...logs);
  return Math.min(0, peak + Math.log(width * logs.reduce((sum, log) => sum + Math.exp(log - peak), 0)));
}

function logDensity(value: number, { location, scale, shape }: SkewNormal): number {
  const z = (value - location) / scale;
  return Math.log(2 / scale) - z ** 2 / 2 - LOG_ROOT_TWO_PI + logNormalCdf(shape * z);
}
