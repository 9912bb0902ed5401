import type { NumberFormat } from '../../../protocol/evidence';
import { percent } from '../../../protocol/wording';
import type { Heading } from './medium';
import type { Scene } from './scene';

export const MOST_SHOWN = 16;

export const SCORES: Record<string, { label: string; format: NumberFormat; note: string }> = {
  psnr: { label: 'PSNR (dB)', format: 'decimal', note: 'Higher is closer. Above 30 the eye sees little difference.' },
  ssim: { label: 'SSIM', format: 'decimal', note: '1 is the same picture, and 0 an unrelated one.' },
  accuracy: { label: 'Cells right', format: 'percent', note: 'Against the best-matching true row of the same class.' },
};

export function guessName({ medium, heldOut }: Scene): string {
  if (medium.kind === 'rows') return 'Most common values';
  return heldOut.labels ? 'Average picture of the class' : 'Average picture';
}

export function headingOf(scene: Scene, isTruthKnown: boolean): Heading {
  return {
    title: "The client's records, rebuilt from its update",
    names: {
      original: isTruthKnown ? "Client's record" : 'Nearest training record',
      reconstruction: 'Rebuilt from the update',
      baseline: isTruthKnown ? guessName(scene) : 'Nearest held-out record',
    },
  };
}

export function comparison(ours: Record<string, number>, baseline: Record<string, number>): string {
  return 'psnr' in ours
    ? `PSNR ${ours.psnr.toFixed(1)} dB on average, against ${baseline.psnr.toFixed(1)} dB for a guess made without it`
    : `${percent(ours.accuracy)} of cells right, against ${percent(baseline.accuracy)} for a guess made without it`;
}
