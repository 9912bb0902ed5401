import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Report, REPORT_FILES } from '../server/protocol/report';
import { percent } from '../server/protocol/wording';
import { mean } from '../server/stats/summaries';
import { CLI, EXAMPLES } from './audits';
import type { BenchRow } from './row';

const RUNS = 3;
const MOST_POINTS_LOST = 0.03;

interface Run {
  accuracy: number;
  seconds: number;
}

/** The real command with its defaults, against Opacus with the plan that the command chose. */
export async function benchPrivateTraining(python: string): Promise<BenchRow[]> {
  const cwd = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  let reports: Report[][];
  try {
    cpSync(join(EXAMPLES, 'fashion'), cwd, { recursive: true });
    reports = Array.from({ length: RUNS }, (_, seed) => protectIn(cwd, seed));
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
  const ours = reports.map(([, { model, protection }]) => ({
    accuracy: model.testAccuracy ?? NaN,
    seconds: parseFloat(protection?.facts?.find(({ label }) => label === 'Training time')?.value ?? ''),
  }));
  const plan = JSON.stringify(reports[0][1].protection?.plan);
  const peer = JSON.parse(
    execFileSync(python, [join(__dirname, 'private_training_peer.py'), plan, `${RUNS}`], { encoding: 'utf8' }),
  ) as Run[];

  const accuracyOf = (runs: Run[]): number => mean(runs.map(({ accuracy }) => accuracy));
  const describe = (runs: Run[]): string =>
    `${percent(accuracyOf(runs))} (${runs.map(({ accuracy }) => percent(accuracy)).join(', ')}), ` +
    `trained in ${mean(runs.map(({ seconds }) => seconds)).toFixed(1)} s on one thread`;
  const verdicts = reports.map((pair) => pair.map(({ verdict }) => verdict.risk).join(' to '));
  const strongest = reports.map(([, { attacks }]) => Math.max(...attacks.map(({ auc }) => auc.value)).toFixed(3));
  return [
    {
      name: `The clothes example's verdict after DP-SGD at epsilon 8 (${RUNS} runs)`,
      measured: `${verdicts.join(', ')}; the best attack's AUC is then ${strongest.join(', ')}`,
      target: 'high to low',
      met: verdicts.every((verdict) => verdict === 'high to low'),
    },
    {
      name: 'Its held-out accuracy',
      measured: describe(ours),
      peer: `Opacus ${describe(peer)}`,
      target: "within 3 points of Opacus's",
      met: accuracyOf(ours) >= accuracyOf(peer) - MOST_POINTS_LOST,
    },
  ];
}

/** The reports before and after. */
function protectIn(cwd: string, seed: number): Report[] {
  const out = join(cwd, `run-${seed}`);
  const command = [CLI, 'protect', 'model.onnx', '--method', 'dp-sgd', '--seed', `${seed}`, '--out', out];
  execFileSync(process.execPath, command, { cwd, stdio: 'pipe' });
  return ['before', 'after'].map((name) =>
    Report.parse(JSON.parse(readFileSync(join(out, name, REPORT_FILES.report), 'utf8'))),
  );
}
