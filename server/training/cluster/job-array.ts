import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../../protocol/errors';
import { RESUBMIT, type Slurm } from '../../protocol/slurm';
import { count, plural } from '../../protocol/wording';
import { cleanUpAfter, ClusterError, complaintOf, queued, submit } from './commands';
import { JobFolder } from './job-folder';
import { dealt, hasFailed, standingOf, wereAllCancelled, withStates, type Task } from './tasks';

export interface Cluster extends Required<Slurm> {
  /** Such as "Slurm job 12: 2 running, 11 waiting". */
  onStanding(standing: string): void;
}

const LOOK_MS = 250;
/** The controller serves everyone, so it is asked less and less often. */
const [SHORTEST_ASK_MS, LONGEST_ASK_MS] = [1000, 30_000];
const LONGEST_SILENCE_MS = 15 * 60_000;
const KEPT = 'The finished models are kept.';
const REMEDIES: Record<string, string> = {
  TIMEOUT: 'Give sbatch a longer --time.',
  OUT_OF_MEMORY: 'Give sbatch a larger --mem.',
};

/** Has dist/cluster-task.js do `work` for each index, and submits again whatever a failed task left undone. */
export async function runOnCluster<Result>(
  cluster: Cluster,
  work: unknown,
  wanted: number[],
  onResult: (index: number, result: Result) => void,
): Promise<void> {
  const folder = orEndAudit(() => JobFolder.within(cluster.folder));
  const job = new JobArray(cluster, folder);
  const cleanUp = cleanUpAfter(job.name, folder.path);
  try {
    orEndAudit(() => folder.prepare(work));
    await job.run(wanted, (index, result) => onResult(index, result as Result));
  } finally {
    await cleanUp();
  }
}

/** A shared folder that cannot be written is the user's to mend, and no failure of an attack. */
function orEndAudit<Value>(write: () => Value): Value {
  try {
    return write();
  } catch (error) {
    throw error instanceof InputError ? new ClusterError(error.file, error.problem, error.remedy) : error;
  }
}

class JobArray {
  readonly name: string;
  /** Those that still owe results. */
  private tasks: Task[] = [];
  private readonly abandoned: Task[] = [];
  /** For messages. It names the first array, whatever is submitted later. */
  private title = '';
  private resubmitted = 0;
  private refusal?: ClusterError;
  private answeredAt = performance.now();

  constructor(
    private readonly cluster: Cluster,
    private readonly folder: JobFolder,
  ) {
    this.name = basename(folder.path);
  }

  async run(wanted: number[], onResult: (index: number, result: unknown) => void): Promise<void> {
    await this.submit(dealt(wanted, this.cluster.tasks).map((owed) => ({ owed, failures: 0 })));
    const started = performance.now();
    for (let askAt = started; this.tasks.length > 0;) {
      await sleep(LOOK_MS);
      const now = performance.now();
      // States come before results, so that a task which ends in between is not taken for a failure.
      const isFresh = now >= askAt && (await this.refreshStates(now));
      if (now >= askAt) askAt = now + Math.min(Math.max((now - started) / 20, SHORTEST_ASK_MS), LONGEST_ASK_MS);
      this.collect(onResult);
      if (isFresh) await this.resubmitFailed(now);
      this.cluster.onStanding(`${this.title}: ${standingOf(this.tasks, this.resubmitted)}`);
    }
    if (this.refusal) throw this.refusal;
    if (this.abandoned.length > 0) throw this.failure(wanted.length);
  }

  private async submit(shares: Pick<Task, 'owed' | 'failures'>[]): Promise<void> {
    const command = this.folder.commandFor(shares.map(({ owed }) => owed));
    const array = await submit(this.name, shares.length, this.cluster.options, command);
    this.title ||= `Slurm job ${array}`;
    this.tasks.push(
      ...shares.map((share, place) => ({ ...share, id: `${array}_${place}`, state: 'PENDING', reason: 'None' })),
    );
  }

  private async refreshStates(now: number): Promise<boolean> {
    try {
      this.tasks = withStates(
        this.tasks,
        await queued(this.name),
        now,
        (id) => this.folder.lastWordsOf(id) !== undefined,
      );
      this.answeredAt = now;
      return true;
    } catch (error) {
      // Tasks outlive a restart of the controller.
      if (now - this.answeredAt < LONGEST_SILENCE_MS) return false;
      throw new ClusterError('squeue', `Slurm no longer answers (${complaintOf(error)}).`, `${KEPT} ${RESUBMIT}`);
    }
  }

  private collect(onResult: (index: number, result: unknown) => void): void {
    for (const index of this.folder.delivered()) {
      const result = this.folder.collect(index);
      const task = this.tasks.find(({ owed }) => owed.includes(index));
      if (result === undefined || !task) continue;
      task.owed = task.owed.filter((other) => other !== index);
      onResult(index, result);
    }
    this.tasks = this.tasks.filter(({ owed }) => owed.length > 0);
  }

  private async resubmitFailed(now: number): Promise<void> {
    if (wereAllCancelled(this.tasks))
      throw new ClusterError(this.title, 'It was cancelled outside Telltale.', `${KEPT} ${RESUBMIT}`);
    const failed = this.tasks.filter((task) => hasFailed(task, now));
    this.tasks = this.tasks.filter((task) => !failed.includes(task));
    const again = failed.filter(({ failures }) => failures < this.cluster.retries);
    this.abandoned.push(...failed.filter((task) => !again.includes(task)));
    if (again.length === 0) return;
    try {
      await this.submit(again.map(({ owed, failures }) => ({ owed, failures: failures + 1 })));
      this.resubmitted += again.length;
    } catch (error) {
      if (!(error instanceof ClusterError)) throw error;
      // To end now would cancel the tasks that are still at work.
      this.refusal = new ClusterError(error.file, error.problem, `${error.remedy} ${KEPT} ${RESUBMIT}`);
    }
  }

  private failure(wanted: number): ClusterError {
    const [{ id, state }] = this.abandoned;
    const words = this.folder.lastWordsOf(id);
    const missing = this.abandoned.flatMap(({ owed }) => owed).length;
    const problem =
      `${count(missing)} of ${plural(wanted, 'model')} could not be trained in ${plural(this.cluster.retries + 1, 'attempt')}. ` +
      `Task ${id} ended as ${state}${words ? `: ${words.replace(/\.$/, '')}` : ''}.`;
    const unseen = words === undefined && state === 'FAILED' && `Check that the nodes see ${this.cluster.folder}.`;
    const remedy = [REMEDIES[state] ?? unseen, missing < wanted && KEPT, RESUBMIT].filter(Boolean).join(' ');
    return new ClusterError(this.title, problem, remedy);
  }
}
