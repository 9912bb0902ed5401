// Usage: node scripts/test-slurm.mjs [COMMAND…]. Runs the cluster's tests, or that command, beside a real Slurm.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { ensureCodeServer } from './lib/code-server.mjs';
import { ensureInstalled } from './lib/install.mjs';
import { ensurePython } from './lib/python.mjs';
import { run } from './lib/run.mjs';
import { startSlurm } from './lib/slurm.mjs';
import { ensureSystemPackages } from './lib/system.mjs';

/** Slurm resolves no IPv4 address on a machine whose only one is 127.0.0.1. */
const LOOPBACK = 'ip link set lo up && ip address add 127.0.0.2/8 dev lo';
/** The daemons can reach nothing but each other, and none outlives the tests. The shell reaps their orphans. */
const APART = ['--net', '--pid', '--kill-child', '--mount-proc', 'sh', '-c', `${LOOPBACK} && "$@"; exit $?`, 'sh'];

const [command, ...args] = process.argv.slice(2);
if (process.platform !== 'linux' || process.getuid?.() !== 0) {
  console.warn('Skipped the Slurm tests: its daemons need root on Linux.');
} else if (process.env.TELLTALE_ON_LOOPBACK) {
  const env = { SLURM_CONF: await startSlurm(), TELLTALE_TEST_SLURM: '1' };
  if (command) run(command, args, { env });
  else {
    const tests = ['--import', 'tsx', '--test', '--test-reporter=spec', 'test/slurm/job-array.test.ts'];
    run(process.execPath, tests, { env });
    run(process.execPath, ['scripts/test-editor.mjs', '--grep', 'Slurm'], { env });
  }
} else {
  ensureInstalled();
  ensureSystemPackages();
  ensureSystemPackages(['slurm-wlm', 'munge']);
  ensureCodeServer();
  const env = { TELLTALE_ON_LOOPBACK: '1', TELLTALE_TEST_PYTHON: ensurePython() };
  run(process.execPath, ['esbuild.mjs']);
  if (spawnSync('unshare', [...APART, 'true']).status === 0)
    run('unshare', [...APART, process.execPath, fileURLToPath(import.meta.url), ...process.argv.slice(2)], { env });
  else console.warn('Skipped the Slurm tests: no namespace could be made to keep its daemons off the network.');
}
