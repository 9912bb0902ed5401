import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Also gives the CPU time of the Node processes that `work` starts, which other load hardly changes. */
export async function withCpuSeconds<T>(work: () => Promise<T>): Promise<[result: T, cpuSeconds: number]> {
  const folder = mkdtempSync(join(tmpdir(), 'telltale-cpu-'));
  const log = join(folder, 'microseconds');
  // Node cannot ask for a child's usage, so each child writes down its own as it ends.
  const hook = `
    import { appendFileSync } from 'node:fs';
    import { isMainThread } from 'node:worker_threads';
    if (isMainThread) process.on('exit', () => {
      const { user, system } = process.cpuUsage();
      appendFileSync(${JSON.stringify(log)}, user + system + ' ');
    });`;
  const options = process.env.NODE_OPTIONS ?? '';
  process.env.NODE_OPTIONS = `${options} --import=data:text/javascript,${encodeURIComponent(hook)}`;
  try {
    const result = await work();
    const times = readFileSync(log, 'utf8').trim().split(' ');
    return [result, times.reduce((total, time) => total + Number(time), 0) / 1e6];
  } finally {
    process.env.NODE_OPTIONS = options;
    rmSync(folder, { recursive: true, force: true });
  }
}
