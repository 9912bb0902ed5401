import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/lib/run.mjs';
import { Report, REPORT_FILES } from '../server/protocol/report';
import { percent } from '../server/protocol/wording';
import { OUTSIDE_DATA } from '../test/support/folder';
import { CLI } from './audits';
import type { BenchRow } from './row';

const DIGITS = join(OUTSIDE_DATA, 'tables', 'mnist_5k.csv.gz');
const [SPARSITY, LARGEST_LOSS] = [0.95, 0.03];

/** The LeNet of the feature inversion benchmark, suppressed with the default schedule. */
export async function benchSuppression(python: string): Promise<BenchRow[]> {
  const name = `LeNet on 2,000 digits, suppressed to ${percent(SPARSITY)} sparsity`;
  const target = `held-out accuracy falls by at most ${100 * LARGEST_LOSS} points`;
  if (!existsSync(DIGITS))
    return [{ name, measured: 'not run: TELLTALE_TEST_DATA holds no tables/mnist_5k.csv.gz', target, met: false }];
  const cwd = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    execFileSync(python, ['-W', 'ignore', join(ROOT, 'bench', 'feature_models.py'), DIGITS, cwd]);
    const method = ['--method', 'suppress', '--sparsity', `${SPARSITY}`, '--out', 'out'];
    const checks = ['--only', 'membership.loss,membership.entropy,membership.trained,reconstruction.features'];
    const inversion = ['--second-model', 'second.onnx', '--feature-images', '30'];
    execFileSync(process.execPath, [CLI, 'protect', 'model.onnx', ...method, ...checks, ...inversion], {
      cwd,
      stdio: 'pipe',
    });
    const [before, after] = ['before', 'after'].map((side) =>
      Report.parse(JSON.parse(readFileSync(join(cwd, 'out', side, REPORT_FILES.report), 'utf8'))),
    );
    const both = (read: (report: Report) => number | null | undefined): string =>
      [before, after].map((report) => read(report)?.toFixed(3)).join(' to ');
    const inverted = ({ checks: all }: Report) => all.find(({ id }) => id === 'reconstruction.features')?.metrics;
    const measured = [
      `accuracy ${both(({ model }) => model.testAccuracy)}`,
      `inversion confidence ${both((report) => inverted(report)?.confidence)}`,
      `SSIM ${both((report) => inverted(report)?.ssim)}`,
      `strongest attack's AUC ${both(({ attacks }) => attacks[0].auc.value)}`,
      `found at 1% ${both(({ attacks }) => attacks[0].tprAt1PctFpr?.value)}`,
      ...(after.protection?.facts ?? []).map(({ label, value }) => `${label.toLowerCase()} ${value}`),
    ].join('; ');
    const lost = Number(before.model.testAccuracy) - Number(after.model.testAccuracy);
    const peer = 'MindArmour publishes, on all of MNIST: accuracy 0.99 to 0.9745, confidence 0.95 to 0.56';
    return [{ name, measured, peer, target, met: lost <= LARGEST_LOSS }];
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
