import type { Estimate } from '../../../protocol/evidence';
import type { Random } from '../../../stats/random';
import { mean, quantileOfSorted } from '../../../stats/summaries';

/** The mean squared error between every sample and every image. */
export class Distances {
  private readonly errors: Float32Array[];

  constructor(samples: Float32Array, images: Float32Array[]) {
    const size = images[0].length;
    this.errors = Array.from({ length: samples.length / size }, (_, sample) =>
      Float32Array.from(images, (image) => {
        let total = 0;
        for (let at = 0, from = sample * size; at < size; at++, from++) total += (samples[from] - image[at]) ** 2;
        return total / size;
      }),
    );
  }

  /** For each sample, its error from the nearest of these images, or of all. */
  nearest(among = [...this.errors[0].keys()]): number[] {
    return this.errors.map((errors) => {
      let least = Infinity;
      for (const image of among) if (errors[image] < least) least = errors[image];
      return least;
    });
  }

  /** The sample that is nearest to an image. */
  closestTo(image: number): { sample: number; error: number } {
    const errors = this.errors.map((row) => row[image]);
    const error = Math.min(...errors);
    return { sample: errors.indexOf(error), error };
  }
}

const RESAMPLES = 2000;

/** The mean, with a bootstrap interval. */
export function meanEstimate(values: number[], random: Random): Estimate {
  const means = Array.from({ length: RESAMPLES }, () => mean(values.map(() => values[random.below(values.length)])));
  return { ...spreadOf(means), value: mean(values) };
}

/** The mean, and the range that holds 95% of the values. */
export function spreadOf(values: number[]): Estimate {
  const sorted = Float64Array.from(values).sort();
  return { value: mean(values), low: quantileOfSorted(sorted, 0.025), high: quantileOfSorted(sorted, 0.975) };
}

/** By how much, as a share of the baseline's mean, the paired errors lie below it; with a bootstrap interval. */
export function gainEstimate(errors: number[], baseline: number[], random: Random): Estimate {
  const gains = Array.from({ length: RESAMPLES }, () => {
    const places = errors.map(() => random.below(errors.length));
    return gainOf(
      places.map((at) => errors[at]),
      places.map((at) => baseline[at]),
    );
  });
  return { ...spreadOf(gains), value: gainOf(errors, baseline) };
}

export function gainOf(errors: number[], baseline: number[]): number {
  return (mean(baseline) - mean(errors)) / (mean(baseline) || 1);
}
