import type { QueuedTask } from './commands';

export interface Task {
  id: string;
  /** The indices that it has yet to deliver. */
  owed: number[];
  /** How many tasks failed at these before it. */
  failures: number;
  state: string;
  reason: string;
  /** When it was first seen to have ended. */
  endedAt?: number;
}

const FORGOTTEN = 'UNKNOWN';
const FAILED = ['BOOT_FAIL', 'CANCELLED', 'DEADLINE', 'FAILED', 'NODE_FAIL', 'OUT_OF_MEMORY', 'PREEMPTED', 'TIMEOUT'];
/** NFS can take a minute to show a file that another machine wrote. */
const LATE_RESULT_MS = 90_000;
const USUAL_WAITS = ['None', 'Priority', 'Resources'];

export function dealt(indices: number[], most: number): number[][] {
  const tasks = Math.min(indices.length, most);
  return Array.from({ length: tasks }, (_, task) => indices.filter((_index, at) => at % tasks === task));
}

export function withStates(tasks: Task[], queue: QueuedTask[], now: number, hasLog: (id: string) => boolean): Task[] {
  const known = new Map(queue.map((task) => [task.id, task]));
  return tasks.map((task) => {
    // Slurm keeps no record of a task that is cancelled while it waits.
    const unlisted = () => ({
      state: task.state === 'PENDING' && !hasLog(task.id) ? 'CANCELLED' : FORGOTTEN,
      reason: '',
    });
    const { state, reason } = known.get(task.id) ?? unlisted();
    const hasEnded = ['COMPLETED', FORGOTTEN, ...FAILED].includes(state);
    return { ...task, state, reason, endedAt: hasEnded ? (task.endedAt ?? now) : undefined };
  });
}

/** Of a task that still owes results. */
export function hasFailed({ state, endedAt }: Task, now: number): boolean {
  return FAILED.includes(state) || (endedAt !== undefined && now - endedAt > LATE_RESULT_MS);
}

/** One cancelled task is a mishap. When all are, someone wants the job gone. */
export function wereAllCancelled(tasks: Task[]): boolean {
  // A task that had just ended by itself says nothing either way.
  const ownEnds = ['COMPLETED', ...FAILED.filter((state) => state !== 'CANCELLED')];
  const states = tasks.map(({ state }) => state).filter((state) => !ownEnds.includes(state));
  return (
    states.length > 1 &&
    states.includes('CANCELLED') &&
    states.every((state) => ['CANCELLED', 'COMPLETING', FORGOTTEN].includes(state))
  );
}

/** Such as "2 running, 11 waiting (QOSMaxJobsPerUserLimit), 1 resubmitted". */
export function standingOf(tasks: Task[], resubmitted: number): string {
  const waiting = tasks.filter(({ state }) => state === 'PENDING');
  const why = waiting.find(({ reason }) => !USUAL_WAITS.includes(reason))?.reason;
  const running = tasks.filter(({ state }) => state === 'RUNNING').length;
  return [
    `${running} running`,
    waiting.length > 0 && `${waiting.length} waiting${why ? ` (${why})` : ''}`,
    resubmitted > 0 && `${resubmitted} resubmitted`,
  ]
    .filter(Boolean)
    .join(', ');
}
