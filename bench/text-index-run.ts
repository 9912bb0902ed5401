// Indexes the corpus.txt of a folder, and matches the texts on standard input.
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import * as z from 'zod';
import { openCorpus } from '../server/data/corpus/open';
import { digestTexts } from '../server/data/texts';

interface Cost {
  seconds: number;
  cpuSeconds: number;
}

export interface IndexRun {
  build: Cost;
  search: Cost;
  /** Of the match at each text's first character. */
  firstLengths: number[];
}

async function timed<T>(work: () => T | Promise<T>): Promise<[T, Cost]> {
  const [started, usage] = [performance.now(), process.cpuUsage()];
  const result = await work();
  const { user, system } = process.cpuUsage(usage);
  return [result, { seconds: (performance.now() - started) / 1000, cpuSeconds: (user + system) / 1e6 }];
}

async function main(folder: string): Promise<void> {
  const texts = z.array(z.string()).parse(await json(process.stdin));
  const [corpus, build] = await timed(async () =>
    openCorpus(await digestTexts(join(folder, 'corpus.txt')), { cacheFolder: folder }),
  );
  const [matches, search] = await timed(() => corpus.matches(texts));
  const run: IndexRun = { build, search, firstLengths: matches.map(({ lengths }) => lengths[0]) };
  console.log(JSON.stringify(run));
}

void main(process.argv[2]);
