import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/lib/run.mjs';
import { mean } from '../server/stats/summaries';
import { auditAfresh } from './audits';
import type { BenchRow } from './row';

const ITERATIONS = 1000;
const CLIENTS = 4;
const SLACK_DB = 1;
const PEER = 'breaching==0.1.2';
const ID = 'reconstruction.gradients';

interface Run {
  psnr: number;
  seconds: number;
}

type PeerRun = Run & { update: string; rows: number[] };

/** Both sides invert the same gradients from PyTorch, with no labels, on one thread. Our time holds set-up and scoring. */
export async function benchGradients(python: string): Promise<BenchRow[]> {
  (await import('../scripts/lib/system.mjs')).ensureSystemPackages(['dataset-fashion-mnist']);
  const source = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    const args = ['-W', 'ignore', join(__dirname, 'gradients_peer.py'), source, `${ITERATIONS}`, `${CLIENTS}`];
    const env = { ...process.env, PYTHONPATH: installPeer(python) };
    const peer = JSON.parse(execFileSync(python, args, { encoding: 'utf8', env })) as PeerRun[];
    const rows: BenchRow[] = [];
    for (const batch of [1, 4]) {
      const theirs = peer.filter((run) => run.rows.length === batch);
      const ours: Run[] = [];
      for (const run of theirs) ours.push(await invert(source, run));
      rows.push(compared(batch, averaged(ours), averaged(theirs)));
    }
    return rows;
  } finally {
    rmSync(source, { recursive: true, force: true });
  }
}

/** Without its dependencies: the attacks need only the PyTorch and SciPy that are already there. */
function installPeer(python: string): string {
  const folder = join(ROOT, '.cache', 'breaching');
  if (!existsSync(join(folder, 'breaching')))
    execFileSync(python, ['-m', 'pip', 'install', '--quiet', '--no-deps', '--target', folder, PEER]);
  return folder;
}

async function invert(source: string, { update, rows }: PeerRun): Promise<Run> {
  const { report } = await auditAfresh(
    (folder) => cpSync(source, folder, { recursive: true }),
    Object.entries({
      only: ID,
      device: 'cpu',
      preprocessing: 'divide-255',
      'client-update': update,
      'client-rows': rows.map((row) => row + 1).join(),
      'gradient-iterations': ITERATIONS,
      'gradient-sweep': 'none',
    }).map(([flag, value]) => `--${flag}=${value}`),
  );
  const check = report.checks.find(({ id }) => id === ID);
  if (check?.status !== 'done') throw new Error(`Gradient inversion did not run: ${JSON.stringify(check)}`);
  return { psnr: check.metrics?.psnr ?? NaN, seconds: check.seconds ?? NaN };
}

function averaged(runs: Run[]): Run {
  return { psnr: mean(runs.map(({ psnr }) => psnr)), seconds: mean(runs.map(({ seconds }) => seconds)) };
}

function compared(batch: number, ours: Run, theirs: Run): BenchRow {
  const written = ({ psnr, seconds }: Run): string => `${psnr.toFixed(1)} dB in ${seconds.toFixed(1)} s`;
  return {
    name: `Gradient inversion of a small CNN, batch of ${batch}, ${ITERATIONS} iterations, mean of ${CLIENTS} clients`,
    measured: written(ours),
    peer: `breaching ${written(theirs)}`,
    target: `within ${SLACK_DB} dB, and no slower`,
    met: ours.psnr >= theirs.psnr - SLACK_DB && ours.seconds <= theirs.seconds,
  };
}
