import { spawnSync } from 'node:child_process';
import { run } from './run.mjs';

const IN_NAMESPACE = ['--user', '--map-root-user', '--net', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh'];

/**
 * Like `run`, but in a network namespace that holds only the loopback interface, where the system permits one.
 * @type {typeof run}
 */
export function runOnLoopback(command, args, options) {
  // A second namespace would cut the command off from servers in the first.
  if (process.env.TELLTALE_ON_LOOPBACK) return run(command, args, options);
  if (spawnSync('unshare', [...IN_NAMESPACE, 'true']).status === 0) {
    run('unshare', [...IN_NAMESPACE, command, ...args], options);
  } else {
    console.warn('No network namespace could be made (it takes unshare and ip), so the network stays reachable.');
    run(command, args, options);
  }
}
