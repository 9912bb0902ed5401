import assert from 'node:assert/strict';
import { test } from 'node:test';
import { psnr, relativeL2, ssim } from '../../server/stats/image-similarity';
import { assertClose } from '../support/cli';

const SHAPE = { channels: 3, height: 9, width: 12 };
const original = Array.from({ length: 324 }, (_, at) => ((at * at) % 17) / 16);
const other = original.map((value, at) => 0.6 * value + (at % 5) / 10);

test('SSIM, PSNR and L2 equal those of scikit-image 0.26', () => {
  // structural_similarity(channel_axis=0, data_range=1), peak_signal_noise_ratio and normalized_root_mse.
  assertClose(ssim(original, other, SHAPE), 0.8000438266521361, 1e-9);
  assertClose(psnr(original, other), 14.096577553530187, 1e-9);
  assertClose(relativeL2(original, other), 0.3227206327633012, 1e-9);
});

test('equal, black and tiny pictures have finite scores', () => {
  const black = [0, 0, 0, 0];
  assert.deepEqual([psnr(black, black), relativeL2(black, black)], [100, 0]);
  assert.equal(ssim(black, black, { channels: 1, height: 2, width: 2 }), 1);
});
