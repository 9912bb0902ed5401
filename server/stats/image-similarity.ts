// Pictures here are pixels between 0 and 1, one channel after another.

export interface Planes {
  height: number;
  width: number;
  channels: number;
}

/** Equal pictures would score infinity, which no mean and no JSON can hold. */
const HIGHEST_PSNR = 100;
const WINDOW = 7;
const [C1, C2] = [0.01 ** 2, 0.03 ** 2];

export function meanSquaredError(original: ArrayLike<number>, other: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < original.length; at++) total += (original[at] - other[at]) ** 2;
  return total / original.length;
}

/** Peak signal-to-noise ratio, in decibels. */
export function psnr(original: ArrayLike<number>, other: ArrayLike<number>): number {
  return Math.min(HIGHEST_PSNR, -10 * Math.log10(meanSquaredError(original, other)));
}

/** The length of the error over that of the original, which counts as at least one grey level so that black has one. */
export function relativeL2(original: ArrayLike<number>, other: ArrayLike<number>): number {
  const energy = meanSquaredError(original, new Float32Array(original.length));
  return Math.sqrt(meanSquaredError(original, other) / Math.max(energy, 255 ** -2));
}

/**
 * Structural similarity (Wang et al., 2004) with scikit-image's defaults: the mean over every uniform 7 × 7 window that
 * fits, with sample covariances. The window shrinks to fit a smaller picture.
 */
export function ssim(
  original: ArrayLike<number>,
  other: ArrayLike<number>,
  { height, width, channels }: Planes,
): number {
  const [tall, wide] = [Math.min(WINDOW, height), Math.min(WINDOW, width)];
  const size = tall * wide;
  const freedom = Math.max(1, size - 1);
  const ofWindow = (corner: number): number => {
    let [x, y, squares, products] = [0, 0, 0, 0];
    for (let row = 0; row < tall; row++) {
      for (let at = corner + row * width, end = at + wide; at < end; at++) {
        x += original[at];
        y += other[at];
        squares += original[at] * original[at] + other[at] * other[at];
        products += original[at] * other[at];
      }
    }
    const brightness = ((2 * x * y) / size ** 2 + C1) / ((x * x + y * y) / size ** 2 + C1);
    const covariance = (products - (x * y) / size) / freedom;
    const variances = (squares - (x * x + y * y) / size) / freedom;
    return (brightness * (2 * covariance + C2)) / (variances + C2);
  };
  let total = 0;
  for (let channel = 0; channel < channels; channel++)
    for (let top = 0; top + tall <= height; top++)
      for (let left = 0; left + wide <= width; left++) total += ofWindow((channel * height + top) * width + left);
  return total / (channels * (height - tall + 1) * (width - wide + 1));
}
