import { type ChildProcess, fork, spawnSync } from 'node:child_process';
import { dirname } from 'node:path';
import { createInterface } from 'node:readline';
import type * as vscode from 'vscode';
import { codeOf, messageOf } from '../../server/protocol/errors';
import type { FromWorker, ToWorker } from '../../server/protocol/worker';
import type { Gatekeeper } from '../powers/gatekeeper';
import { workerEnvironment } from './environment';

const LAST_MESSAGES = ['audited', 'protected', 'exported', 'explained', 'imported', 'compared', 'error'] as const;

/** How a job ended: the worker's last message, or why there was none. */
export type Outcome =
  | Extract<FromWorker, { type: (typeof LAST_MESSAGES)[number] }>
  | { type: 'cancelled' }
  | { type: 'crashed'; cause: string };

/** A message in the middle of a job. */
export type Update = Exclude<FromWorker, Outcome | { type: 'permission' | 'token' }>;

type Order = Exclude<ToWorker, { type: 'answer' }>;

export interface Job {
  /** Resolves once the worker's process has gone, and never rejects. */
  readonly outcome: Promise<Outcome>;
  answer(values: string[]): void;
  cancel(): void;
}

/** Runs each job in a process of its own: inference blocks its thread, and a native crash must not take the editor. */
export class Supervisor implements vscode.Disposable {
  private readonly jobs = new Set<Job>();

  constructor(
    private readonly workerPath: string,
    private readonly log: vscode.LogOutputChannel,
    private readonly gatekeeper: Pick<Gatekeeper, 'powersFor' | 'permits' | 'tokenFor'>,
  ) {
    // The host can exit without disposing of its extensions.
    process.once('exit', this.dispose);
  }

  /** A job that opens a checkpoint names it, and gets what it may use to do so. */
  start(order: Order, onUpdate?: (update: Update) => void, checkpoint?: string): Job {
    const worker = this.forkWorker();
    this.log.info(`Worker ${worker.pid} started: ${JSON.stringify(order)}`);

    let ending: Outcome | undefined;
    const end = (outcome: Outcome) => {
      if (ending) return;
      ending = outcome;
      if (worker.exitCode === null && worker.signalCode === null) this.killTree(worker);
    };
    // A send fails only when the worker has died, which `close` reports with the better cause.
    const send = (message: ToWorker) => worker.send(message, () => {});

    const fail = (error: unknown) => end({ type: 'error', kind: 'internal', message: messageOf(error) });
    const receive = async (message: FromWorker) => {
      if (ending) return;
      if (isLast(message)) end(message);
      else if (message.type === 'permission') {
        if (await this.gatekeeper.permits(message.permission)) job.answer(['yes']);
        else job.cancel();
      } else if (message.type === 'token') {
        const token = await this.gatekeeper.tokenFor(message.origin);
        job.answer(token === undefined ? [] : [token]);
      } else onUpdate?.(message);
    };

    worker.on('message', (message: FromWorker) => void receive(message).catch(fail));
    worker.on('error', (error) => end({ type: 'crashed', cause: error.message }));
    // A crashed worker leaves its device probe running, and holding the pipes open.
    worker.on('exit', () => process.platform !== 'win32' && this.killTree(worker));

    const job: Job = {
      // Unlike `exit`, `close` comes after the last message.
      outcome: new Promise((resolve) => {
        worker.on('close', (code, signal) => {
          ending ??= { type: 'crashed', cause: signal ?? `exit code ${code}` };
          this.jobs.delete(job);
          this.logEnding(worker, ending);
          resolve(ending);
        });
      }),
      answer: (values) => send({ type: 'answer', values }),
      cancel: () => end({ type: 'cancelled' }),
    };
    this.jobs.add(job);
    this.empowered(order, checkpoint).then((empowered) => worker.connected && send(empowered), fail);
    return job;
  }

  readonly dispose = (): void => {
    process.off('exit', this.dispose);
    for (const job of this.jobs) job.cancel();
  };

  private async empowered(order: Order, checkpoint: string | undefined): Promise<Order> {
    const powers = checkpoint === undefined ? { restricted: true } : await this.gatekeeper.powersFor(checkpoint);
    return { ...order, request: { ...order.request, ...powers } } as Order;
  }

  private forkWorker(): ChildProcess {
    const worker = fork(this.workerPath, {
      // Never the workspace: Windows looks for libraries in the working folder.
      cwd: dirname(this.workerPath),
      env: workerEnvironment(),
      // The host's own flags, such as a debugging port, would clash.
      execArgv: [],
      // A process group of its own lets one signal reach the worker's children too.
      detached: process.platform !== 'win32',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    for (const input of [worker.stdout, worker.stderr]) {
      if (input) createInterface({ input }).on('line', (line) => this.log.info(`Worker ${worker.pid}: ${line}`));
    }
    return worker;
  }

  /** Synchronous, so that it also works while the host exits. */
  private killTree({ pid }: ChildProcess): void {
    if (pid === undefined) return;
    try {
      if (process.platform === 'win32') spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { windowsHide: true });
      else process.kill(-pid, 'SIGKILL');
    } catch (error) {
      if (codeOf(error) !== 'ESRCH') this.log.warn(`Could not end worker ${pid}: ${messageOf(error)}`);
    }
  }

  private logEnding({ pid }: ChildProcess, outcome: Outcome): void {
    if (outcome.type === 'error') this.log.error(`Worker ${pid} failed: ${outcome.stack ?? outcome.message}`);
    else if (outcome.type === 'crashed') this.log.error(`Worker ${pid} crashed: ${outcome.cause}`);
    else this.log.info(`Worker ${pid} ended: ${outcome.type}`);
  }
}

function isLast(message: FromWorker): message is Extract<FromWorker, Outcome> {
  return LAST_MESSAGES.some((type) => type === message.type);
}
