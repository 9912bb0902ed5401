import type { Settings } from '../../../protocol/settings';

export interface Effort {
  /** Of each set. */
  images: number;
  iterations: number;
  /** After which the search is hurried to its end. */
  seconds: number;
}

/** `work` counts the multiplications of forward passes, so that a model gets the same effort on every machine. */
const QUICK = { images: 8, fewestImages: 1, iterations: 150, fewestIterations: 20, work: 6e10, seconds: 15 };
const FULL = { images: 32, fewestImages: 3, iterations: 600, fewestIterations: 100, work: 2e12, seconds: 600 };
/** A slow machine's multiplications a second, with the backward pass thrown in. */
const WORK_A_SECOND = 1e10;

/** A large model gets fewer images first, and then fewer steps. What the settings ask for is never cut. */
export function effortFor(cost: number, isRequested: boolean, { featureImages, featureIterations }: Settings): Effort {
  const usual = isRequested ? FULL : QUICK;
  const affordable = (other: number, least: number, most: number): number =>
    Math.min(most, Math.max(least, Math.floor(usual.work / (2 * cost * other))));
  const images = featureImages ?? affordable(featureIterations ?? usual.iterations, usual.fewestImages, usual.images);
  return {
    images,
    iterations: featureIterations ?? affordable(images, usual.fewestIterations, usual.iterations),
    seconds: (featureImages ?? featureIterations) ? Infinity : usual.seconds,
  };
}

export function expectedSeconds(cost: number, { images, iterations, seconds }: Effort): number {
  return Math.min(seconds, (2 * images * iterations * cost) / WORK_A_SECOND);
}
