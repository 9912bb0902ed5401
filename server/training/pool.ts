import { fork, type ChildProcess } from 'node:child_process';
import { availableParallelism, freemem } from 'node:os';
import { join } from 'node:path';
import type { Blueprint, Reference } from './reference';
import { piecesOf, type Piece } from './transfer';

/** The pieces of the blueprint come first, and then one task at a time. */
export type ToTrainer = Piece | { index: number };
export type FromTrainer = Reference | { failure: string };

const BYTES_A_PROCESS = 300e6;

/** Trains the references with these indices, one process to a core, until `deadline`, a time of `performance.now()`. */
export async function trainAll(
  blueprint: Blueprint,
  wanted: number[],
  deadline: number,
  onTrained: (index: number, reference: Reference) => void,
): Promise<void> {
  const queue = [...wanted];
  const dataBytes = Object.values(blueprint.examples.inputs).reduce((total, { data }) => total + 4 * data.length, 0);
  const room = Math.max(1, Math.floor(freemem() / (BYTES_A_PROCESS + dataBytes)));
  const children = Array.from({ length: Math.min(availableParallelism(), room, queue.length) }, () =>
    fork(join(__dirname, 'trainer.js'), {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    }),
  );
  const work = (child: ChildProcess): Promise<void> =>
    new Promise((resolve, reject) => {
      let index: number | undefined;
      const next = (): void => {
        index = queue.shift();
        if (index === undefined) resolve();
        else child.send({ index } satisfies ToTrainer);
      };
      child.on('error', reject);
      child.once('exit', (code, signal) =>
        reject(new Error(`A training process crashed (${signal ?? `exit code ${code}`}).`)),
      );
      child.on('message', (reply: FromTrainer) => {
        try {
          if ('failure' in reply) throw new Error(reply.failure);
          onTrained(Number(index), reply);
          next();
        } catch (error) {
          reject(error);
        }
      });
      const pieces = piecesOf(blueprint);
      // A failure to send means that the process has ended, which is reported above.
      const sendPiece = (failure?: Error | null): void => {
        if (failure) return;
        const { done, value } = pieces.next();
        if (done) next();
        else child.send(value, sendPiece);
      };
      sendPiece();
    });
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<void>((resolve) => {
    if (deadline < Infinity) timer = setTimeout(resolve, Math.min(deadline - performance.now(), 2 ** 31 - 1));
  });
  try {
    await Promise.race([Promise.all(children.map(work)), timeUp]);
  } finally {
    clearTimeout(timer);
    for (const child of children) child.kill('SIGKILL');
  }
}
