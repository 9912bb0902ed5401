import { dirname } from 'node:path';
import type { Origin } from '../../models/origin';
import { runPython } from '../../models/python/run';
import type { Powers } from '../../protocol/worker';
import { Random } from '../../stats/random';
import { halfOf } from '../../training/reference';

/** All that decides what the refitted models turn out to be. It can be sent to another machine. */
export interface Refitting {
  file: string;
  saved: Origin['saved'];
  /** Each input's name, with its texts or the Base64 of its numbers. */
  inputs: [string, string | string[]][];
  answers: Float64Array;
  records: number;
  members: number;
  seed: number;
  powers: Powers;
}

const ONE_THREAD = { OMP_NUM_THREADS: '1', OPENBLAS_NUM_THREADS: '1', MKL_NUM_THREADS: '1' };

/** Fits these references in one Python process, and hands over each one's outputs for every record. */
export async function refitEach(
  refitting: Refitting,
  indices: number[],
  onFitted: (index: number, outputs: Float64Array) => void,
  signal?: AbortSignal,
): Promise<void> {
  const { file, seed, powers } = refitting;
  const tasks = indices.map((index) => ({
    index,
    inside: base64(refittedHalf(refitting, index)),
    seed: new Random(seed).fork(`refit ${index}`).below(2 ** 30),
  }));
  const request = { ...helperJobOf(refitting), file, workspace: dirname(file), sources: {}, tasks };
  const onPart = ({ index, outputs }: { index: number; outputs: string }): void =>
    onFitted(index, new Float64Array(new Uint8Array(Buffer.from(outputs, 'base64')).buffer));
  await runPython({ command: 'refit', request, file, powers, onPart, env: ONE_THREAD, signal });
}

export function helperJobOf({ saved, records, inputs, answers }: Refitting): object {
  return { ...saved, records, inputs, answers: base64(answers) };
}

export function refittedHalf({ records, members, seed }: Refitting, index: number): Uint8Array {
  return halfOf({ examples: { records }, members, seed }, index);
}

export function base64(...arrays: ArrayBufferView[]): string {
  const parts = arrays.map((array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength));
  return Buffer.concat(parts).toString('base64');
}
