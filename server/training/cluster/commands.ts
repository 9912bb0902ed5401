import { execFile, spawn } from 'node:child_process';
import { promisify } from 'node:util';
import { InputError, messageOf } from '../../protocol/errors';

export interface QueuedTask {
  /** As Slurm writes it: the array's id, "_", the task's place. */
  id: string;
  state: string;
  reason: string;
}

/** A fault of the cluster or of its options. It ends the audit, since the user asked for these references. */
export class ClusterError extends InputError {}

const TIMEOUT_MS = 120_000;

/** Returns the array's id. */
export async function submit(name: string, tasks: number, options: string[], script: string[]): Promise<string> {
  const own = ['--parsable', `--job-name=${name}`, `--array=0-${tasks - 1}`, '--output=/dev/null', '--chdir=/'];
  try {
    return String(parseInt(await slurm('sbatch', ['--ntasks=1', ...options, ...own, ...script])));
  } catch (error) {
    const remedy = 'Check the options for sbatch, or allow fewer tasks if a limit was reached.';
    throw new ClusterError('sbatch', `The job was refused (${complaintOf(error)}).`, remedy);
  }
}

/** Slurm forgets a task some minutes after its end. */
export async function queued(name: string): Promise<QueuedTask[]> {
  const asked = ['--me', '--all', `--name=${name}`, '--states=all', '--array', '--noheader', '--format=%F_%K %T %r'];
  const lines = (await slurm('squeue', asked)).split('\n').filter(Boolean);
  return lines.map((line) => {
    const [id, state, ...reason] = line.trim().split(' ');
    return { id, state, reason: reason.join(' ') };
  });
}

/**
 * Cancels the jobs of this name and removes their folder, when the returned function is called or this process dies.
 * A shell apart from it waits for that, since the editor cancels an audit by killing its whole process group.
 */
export function cleanUpAfter(name: string, folder: string): () => Promise<void> {
  // Tasks that are being stopped can still add a file, so the removal is tried twice.
  const script = 'read -r _; scancel --user="$(id -u)" --name="$1"; rm -rf -- "$2" || { sleep 5; rm -rf -- "$2"; }';
  const watcher = spawn('/bin/sh', ['-c', script, 'sh', name, folder], {
    cwd: '/',
    env: unfiltered(),
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = new Promise<void>((resolve) => watcher.once('close', () => resolve()).once('error', () => resolve()));
  return () => {
    watcher.stdin.destroy();
    return ended;
  };
}

export function complaintOf(error: unknown): string {
  const printed = error instanceof Error && 'stderr' in error ? String(error.stderr).trim() : '';
  return (printed || messageOf(error).split('\n')[0])
    .replace(/^\w+: (?:error|fatal): /gm, '')
    .replaceAll('\n', '; ')
    .slice(0, 300);
}

async function slurm(command: string, args: string[]): Promise<string> {
  return (await promisify(execFile)(command, args, { cwd: '/', env: unfiltered(), timeout: TIMEOUT_MS })).stdout;
}

/** These variables would hide tasks from squeue and scancel, or make sbatch wait. */
function unfiltered(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(?:SQUEUE_|SCANCEL_|SBATCH_WAIT$)/.test(name)),
  );
}
