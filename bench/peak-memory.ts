import { readFileSync } from 'node:fs';
import { descendantsOf } from '../test/editor/support/processes';

const POLL_MILLISECONDS = 100;

/** Also gives the most memory, in MB, that the processes started by `work` held together. It reads Linux's /proc. */
export async function withPeakMegabytes<T>(work: () => Promise<T>): Promise<[result: T, megabytes: number]> {
  const earlier = new Set(descendantsOf(process.pid));
  let peak = 0;
  const timer = setInterval(() => {
    const started = descendantsOf(process.pid).filter((pid) => !earlier.has(pid));
    const together = started.reduce((total, pid) => total + kilobytes(pid, 'VmRSS'), 0);
    // The kernel's own high-water marks catch what falls between two looks.
    peak = Math.max(peak, together, ...started.map((pid) => kilobytes(pid, 'VmHWM')));
  }, POLL_MILLISECONDS);
  try {
    return [await work(), (peak * 1024) / 1e6];
  } finally {
    clearInterval(timer);
  }
}

/** Zero once the process has ended. */
function kilobytes(pid: number, name: string): number {
  try {
    return Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
