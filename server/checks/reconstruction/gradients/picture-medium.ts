import { psnr, ssim } from '../../../stats/image-similarity';
import { correlation } from '../../../stats/summaries';
import { totalVariation, type Canvas } from '../pictures';
import type { Medium, View } from './medium';

export function pictureMedium(canvas: Canvas): Medium {
  const { shape, size } = canvas;
  const scores = (original: View, other: View) => ({ psnr: psnr(original, other), ssim: ssim(original, other, shape) });
  const drawn = (view: View, original?: View) => {
    const score = original && scores(original, view);
    return {
      picture: canvas.picture(view),
      note: score && `${score.psnr.toFixed(1)} dB, SSIM ${score.ssim.toFixed(2)}`,
    };
  };
  return {
    kind: 'pictures',
    size,
    toFed: (unit) => canvas.toFed(unit),
    toUnit: (fed) => canvas.toPixels(fed),
    fedIn: (b, unit) => canvas.fedIn(b, unit),
    priorIn(b, unit) {
      const planes = b.reshape(unit, [null, shape.channels, shape.height, shape.width]);
      return b.mean(totalVariation(b, planes, shape, 'absolute'), [0], false);
    },
    view: (unit) => Float64Array.from(unit).map((value) => Math.min(1, Math.max(0, value))),
    likeness,
    // One close pair must outweigh several loose ones.
    pairingCost: (one, other) => Math.log(1 + 1e-6 - likeness(one, other)),
    guess: (others) =>
      new Float64Array(size).map((_, at) => others.reduce((sum, one) => sum + one[at], 0) / others.length),
    scores,
    gallery: (heading, items) => ({
      kind: 'pictures',
      ...heading,
      items: items.map(({ label, original, reconstruction, baseline }) => ({
        label,
        original: original && drawn(original),
        reconstruction: drawn(reconstruction, original),
        baseline: baseline && drawn(baseline, original),
      })),
    }),
  };
}

/** A picture that comes back too faint or too dark is recognised all the same. */
function likeness(one: View, other: View): number {
  return correlation(one, other) || 0;
}
