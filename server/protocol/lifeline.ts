import { Worker } from 'node:worker_threads';

const WATCH = `
  const { workerData: parent } = require('node:worker_threads');
  setInterval(() => process.ppid !== parent && process.kill(process.pid, 'SIGKILL'), 250);
`;

/**
 * Ends a forked process when its parent ends, however that happens. A process deep in a computation hears no
 * `disconnect`, so a second thread watches too. Windows ends a process's children by itself.
 */
export function endWithParent(): void {
  process.once('disconnect', () => process.exit());
  if (process.platform === 'win32') return;
  // Where no thread can be had, `disconnect` still serves, only later.
  new Worker(WATCH, { eval: true, workerData: process.ppid, execArgv: [] }).on('error', () => {}).unref();
}
