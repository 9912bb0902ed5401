import { spawnSync } from 'node:child_process';

export const needsLinux = { skip: process.platform !== 'linux' && 'It needs Linux' };

/** Runs Node with at most 1 GB of data, touched or not, and so many seconds of processor time. */
export function cappedNode(cwd: string, args: string[], seconds: number) {
  const script = `ulimit -c 0 && ulimit -d 1000000 && ulimit -t ${seconds} && exec "$@"`;
  return spawnSync('sh', ['-c', script, 'sh', process.execPath, ...args], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
}
