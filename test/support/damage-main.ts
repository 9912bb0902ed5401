// Feeds damaged samples to the readers, and prints a line of JSON for each. It runs apart so that a hang can be ended.
import { writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../server/protocol/errors';
import { Random } from '../../server/stats/random';
import { damaged } from './damage';
import { folderWith } from './folder';
import { READERS } from './readers';

/** A reader that catches everything must not pass off a failed allocation as a refusal. */
const OUT_OF_MEMORY = /allocation failed|failed to allocate|out of memory/i;

async function main(rounds: number, names: string[]): Promise<void> {
  for (const name of names.length > 0 ? names : Object.keys(READERS)) {
    const [sample, read] = READERS[name];
    const file = join(folderWith({ [name]: sample }), name);
    await read(file);
    const tally = { name, read: 0, refused: 0, faults: [] as string[] };
    for (let seed = 0; seed < rounds; seed++) {
      // The collector does not know of the cap on memory.
      if (process.memoryUsage().external > 200e6) globalThis.gc?.();
      writeSync(2, `${name}, seed ${seed}\n`);
      writeFileSync(file, damaged(Buffer.from(sample), new Random(seed).fork(name)));
      try {
        await read(file);
        tally.read++;
      } catch (error) {
        if (error instanceof InputError && !OUT_OF_MEMORY.test(error.message)) tally.refused++;
        else tally.faults.push(`seed ${seed}: ${String(error.stack).split('\n', 3).join(' ')}`);
      }
    }
    // No failure may leave the reader broken.
    writeFileSync(file, sample);
    await read(file);
    writeSync(1, `${JSON.stringify(tally)}\n`);
  }
}

void main(Number(process.argv[2]), process.argv.slice(3));
