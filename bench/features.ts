import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../scripts/lib/run.mjs';
import { OUTSIDE_DATA } from '../test/support/folder';
import { auditAfresh } from './audits';
import type { BenchRow } from './row';

const DIGITS = join(OUTSIDE_DATA, 'tables', 'mnist_5k.csv.gz');
const IMAGES = 100;
const WANTED_CONFIDENCE = 0.9;

/** The default layer, steps and weights, on more images than usual so that the mean is steady. */
export async function benchFeatureInversion(python: string): Promise<BenchRow[]> {
  const name = `Feature inversion of LeNet's first dense layer, ${IMAGES} + ${IMAGES} digits`;
  const target = `a second model's mean confidence in the true label at least ${WANTED_CONFIDENCE}`;
  if (!existsSync(DIGITS))
    return [{ name, measured: 'not run: TELLTALE_TEST_DATA holds no tables/mnist_5k.csv.gz', target, met: false }];
  const { report } = await auditAfresh(
    (folder) => execFileSync(python, ['-W', 'ignore', join(ROOT, 'bench', 'feature_models.py'), DIGITS, folder]),
    ['--only', 'reconstruction.features', '--second-model', 'second.onnx', '--feature-images', `${IMAGES}`],
  );
  const check = report.checks.find(({ id }) => id === 'reconstruction.features');
  if (!check?.finding?.summary.includes('Dense layer 1, 120 values'))
    throw new Error(`The first dense layer was not inverted: ${check?.reason ?? check?.finding?.summary}`);
  const shown = (metric: string): string => `${check.metrics?.[metric]?.toFixed(3)}`;
  const measured = [
    `confidence ${shown('confidence')} (members ${shown('memberConfidence')}, non-members ${shown('nonMemberConfidence')};`,
    `originals ${shown('originalConfidence')}, average image ${shown('baselineConfidence')}),`,
    `SSIM ${shown('ssim')}, L2 ${shown('l2')}, ${check.seconds?.toFixed(1)} s`,
  ];
  return [{ name, measured: measured.join(' '), target, met: (check.metrics?.confidence ?? 0) >= WANTED_CONFIDENCE }];
}
