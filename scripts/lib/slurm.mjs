import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 60_000;

/**
 * Starts munge and a Slurm of one two-core node on the loopback interface, until this process exits. It takes root.
 * @returns {Promise<string>} The value for SLURM_CONF.
 */
export async function startSlurm() {
  const home = mkdtempSync(join(tmpdir(), 'telltale-slurm-'));
  chmodSync(home, 0o755);
  const at = (/** @type {string} */ name) => join(home, name);
  for (const name of ['state', 'spool']) mkdirSync(at(name));
  writeFileSync(at('munge.key'), randomBytes(128), { mode: 0o600 });
  writeFileSync(at('slurm.conf'), configurationIn(home));

  const env = { ...process.env, SLURM_CONF: at('slurm.conf') };
  /** @type {import('node:child_process').ChildProcess[]} */
  const daemons = [];
  const start = (/** @type {string} */ name, /** @type {string[]} */ args) =>
    daemons.push(spawn(join('/usr/sbin', name), args, { env, stdio: 'ignore' }));
  process.once('exit', () => {
    for (const daemon of daemons) daemon.kill('SIGKILL');
    rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  });
  const until = async (/** @type {string[]} */ [command, ...args], /** @type {RegExp} */ ready, log = '') => {
    const deadline = Date.now() + PATIENCE_MS;
    while (!ready.test(String(spawnSync(command, args, { env }).stdout))) {
      if (Date.now() > deadline) throw new Error(`${command} gets no answer.\n${log && readFileSync(at(log), 'utf8')}`);
      await sleep(200);
    }
  };

  const files = { socket: 'munge.socket', 'key-file': 'munge.key', 'pid-file': 'munge.pid', 'seed-file': 'munge.seed' };
  start('munged', ['--foreground', '--force', ...Object.entries(files).map(([flag, name]) => `--${flag}=${at(name)}`)]);
  await until(['munge', '--no-input', `--socket=${at('munge.socket')}`], /^MUNGE:/);
  start('slurmctld', ['-D']);
  start('slurmd', ['-D', '-N', 'node']);
  await until(['sinfo', '--noheader', '--format=%T'], /^idle$/m, 'controller.log');
  for (const daemon of daemons) daemon.unref();
  return env.SLURM_CONF;
}

/** @param {string} home */
function configurationIn(home) {
  return `ClusterName=telltale
SlurmctldHost=${hostname().split('.')[0]}(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=${home}/munge.socket
StateSaveLocation=${home}/state
SlurmdSpoolDir=${home}/spool
SlurmctldPidFile=${home}/controller.pid
SlurmdPidFile=${home}/node.pid
SlurmctldLogFile=${home}/controller.log
SlurmdLogFile=${home}/node.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeAddr=127.0.0.1 CPUs=2
PartitionName=batch Nodes=node Default=YES State=UP
PartitionName=closed Nodes=node State=DOWN
`;
}
