import { execFileSync } from 'node:child_process';

/** The tasks that wait or run, with ids such as "12_3". */
export function queue(): { id: string; state: string }[] {
  const lines = slurm('squeue', '--noheader', '--array', '--format=%F_%K %T').split('\n').filter(Boolean);
  return lines.map((line) => ({ id: line.split(' ')[0], state: line.split(' ')[1] }));
}

export function slurm(command: string, ...args: string[]): string {
  if (!process.env.TELLTALE_TEST_SLURM) throw new Error('Run this with "npm run test:slurm", never on a real cluster.');
  return execFileSync(command, args, { encoding: 'utf8' });
}

export function setPartition(state: 'UP' | 'DOWN' | 'DRAIN'): void {
  slurm('scontrol', 'update', 'PartitionName=batch', `State=${state}`);
}

/** The size of each array that Slurm has been given, oldest first. */
export function arraySizes(): number[] {
  const arrays = slurm('squeue', '--noheader', '--array', '--states=all', '--format=%F').split('\n').filter(Boolean);
  const ids = [...new Set(arrays)].sort((a, b) => Number(a) - Number(b));
  return ids.map((id) => arrays.filter((other) => other === id).length);
}
