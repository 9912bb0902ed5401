import { fork, type ChildProcess } from 'node:child_process';
import { closeSync, openSync, writeFileSync, writeSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { readStoredBytes, unwritable } from '../files';
import { INDEX_FILES, SHARD_BYTES, type Manifest } from './layout';
import { suffixArray } from './suffix-array';

export interface SortJob {
  folder: string;
  offset: number;
  length: number;
}

/** What a sorting process answers to each job. */
export interface SortReply {
  failure?: { message: string; code?: string };
}

/** Less text than this is sorted before other processes have warmed up. */
const WORTH_PROCESSES = 2 * SHARD_BYTES;
const MOST_PROCESSES = 8;

export async function sortShards(
  folder: string,
  { bytes, shardBytes }: Manifest,
  progress: (done: number) => void,
): Promise<void> {
  const jobs = Array.from({ length: Math.ceil(bytes / shardBytes) }, (_, shard) => {
    const offset = shard * shardBytes;
    return { folder, offset, length: Math.min(shardBytes, bytes - offset) };
  });
  const file = join(folder, INDEX_FILES.order);
  let sorted = 0;
  const tally = (): void => progress(++sorted / jobs.length);
  try {
    writeFileSync(file, '');
    if (bytes > WORTH_PROCESSES) return await sortApart([...jobs], tally);
    for (const job of jobs) {
      sortShard(job);
      tally();
    }
  } catch (error) {
    throw error instanceof Error && 'code' in error && error.code ? unwritable(file, error) : error;
  }
}

export function sortShard({ folder, offset, length }: SortJob): void {
  const order = new Uint8Array(suffixArray(readStoredBytes(join(folder, INDEX_FILES.text), offset, length)).buffer);
  const descriptor = openSync(join(folder, INDEX_FILES.order), 'r+');
  try {
    for (let written = 0; written < order.length;)
      written += writeSync(descriptor, order, written, order.length - written, 4 * offset + written);
  } finally {
    closeSync(descriptor);
  }
}

async function sortApart(queue: SortJob[], tally: () => void): Promise<void> {
  const children = Array.from({ length: Math.min(availableParallelism(), MOST_PROCESSES, queue.length) }, () =>
    fork(join(__dirname, 'corpus-sorter.js'), { execArgv: [], stdio: ['ignore', 'ignore', 'ignore', 'ipc'] }),
  );
  const work = (child: ChildProcess): Promise<void> =>
    new Promise((resolve, reject) => {
      const next = (): void => {
        const job = queue.shift();
        if (job) child.send(job);
        else resolve();
      };
      child.on('error', reject);
      child.once('exit', (code, signal) => reject(new Error(`An indexing process crashed (${signal ?? code}).`)));
      child.on('message', ({ failure }: SortReply) => {
        try {
          if (failure) throw Object.assign(new Error(failure.message), { code: failure.code });
          tally();
          next();
        } catch (error) {
          reject(error);
        }
      });
      next();
    });
  try {
    await Promise.all(children.map(work));
  } finally {
    queue.length = 0;
    for (const child of children) if (child.connected) child.disconnect();
  }
}
