// The corpus index at 100 MB and 1 GB. The text is made up, by a word-pair model of Debian's dict-gcide.
import { spawnSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';
import { Random } from '../server/stats/random';
import type { BenchRow } from './row';
import type { IndexRun } from './text-index-run';

const DICTIONARY = '/usr/share/dictd/gcide.dict.dz';
const MB = 1e6;
const [QUERIES, QUERY_BYTES, PLANTED_BYTES] = [100, 1000, 300];
const MOST_MEGABYTES = 1000;

export async function benchTextIndex(megabytes: number): Promise<BenchRow[]> {
  const folder = mkdtempSync(join(tmpdir(), 'telltale-index-'));
  try {
    const write = wordPairModel(new Random(0));
    const planted: string[] = [];
    for (let part = 0; part < QUERIES; part++) {
      const text = write((megabytes * MB) / QUERIES);
      appendFileSync(join(folder, 'corpus.txt'), text);
      planted.push(text.toString('latin1', 5000, 5000 + PLANTED_BYTES));
    }
    const queries = planted.map((passage) => passage + write(QUERY_BYTES - PLANTED_BYTES).toString());
    const { build, search, firstLengths, peakBytes, processes } = measure(folder, queries);
    const found = firstLengths.filter((length) => length >= PLANTED_BYTES).length;
    const peak = peakBytes / MB;
    return [
      {
        name: `Indexing ${megabytes} MB of text, and matching ${QUERIES} texts of ${QUERY_BYTES} characters`,
        measured:
          `built in ${build.seconds.toFixed(0)} s (${build.cpuSeconds.toFixed(0)} CPU s); ` +
          `searched in ${search.seconds.toFixed(1)} s (${search.cpuSeconds.toFixed(1)} CPU s); ` +
          `peak memory of ${processes} processes together at most ${peak.toFixed(0)} MB; ${found} of ${QUERIES} planted passages found`,
        target: `every planted passage found, in under ${MOST_MEGABYTES} MB on two cores whatever the size`,
        met: found === QUERIES && peak / processes < MOST_MEGABYTES / 3,
      },
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** In processes of their own, bundled as the product is. Each writes down its usage as it ends. */
function measure(folder: string, queries: string[]): IndexRun & { peakBytes: number; processes: number } {
  const log = join(folder, 'usage');
  buildSync({
    entryPoints: {
      run: join(__dirname, 'text-index-run.ts'),
      'corpus-sorter': join(__dirname, '../server/data/corpus/sorter-main.ts'),
    },
    bundle: true,
    platform: 'node',
    outdir: folder,
    banner: {
      js: `process.on('exit', () => require('fs').appendFileSync(${JSON.stringify(log)}, JSON.stringify({ ...process.resourceUsage(), isSorter: !!process.send }) + '\\n'));`,
    },
  });
  const options = { input: JSON.stringify(queries), encoding: 'utf8' } as const;
  const { status, stdout, stderr } = spawnSync(process.execPath, [join(folder, 'run.js'), folder], options);
  if (status !== 0) throw new Error(stderr);
  const run: IndexRun = JSON.parse(stdout);
  const usages = readFileSync(log, 'utf8').trim().split('\n');
  let peakBytes = 0;
  for (const usage of usages) {
    const { maxRSS, userCPUTime, systemCPUTime, isSorter } = JSON.parse(usage);
    peakBytes += 1024 * maxRSS;
    if (isSorter) run.build.cpuSeconds += (userCPUTime + systemCPUTime) / 1e6;
  }
  return { ...run, peakBytes, processes: usages.length };
}

/** Writes so many bytes, each word drawn from those that follow the one before it in the dictionary. */
function wordPairModel(random: Random): (bytes: number) => Buffer {
  const source = gunzipSync(readFileSync(DICTIONARY)).toString('latin1', 0, 10 * MB);
  const ids = new Map<string, number>();
  const sequence = (source.match(/(?<=\s)[A-Za-z]+[,.;]?(?=\s)/g) ?? []).map(
    (word) => ids.get(word) ?? ids.set(word, ids.size).size - 1,
  );
  const followers = Array.from(ids, (): number[] => []);
  sequence.forEach((id, at) => followers[id].push(sequence[(at + 1) % sequence.length]));
  const spellings = Array.from(ids.keys(), (word) => word + (word.endsWith('.') ? '\n' : ' '));
  const letters = Buffer.from(spellings.join(''));
  const [starts, firsts] = [spellings, followers].map((lists) => {
    const bounds = new Int32Array(lists.length + 1);
    lists.forEach(({ length }, at) => (bounds[at + 1] = bounds[at] + length));
    return bounds;
  });
  const next = Int32Array.from(followers.flat());
  return (bytes) => {
    const text = Buffer.alloc(bytes);
    for (let filled = 0, word = 0; filled < bytes;) {
      word = next[firsts[word] + random.below(firsts[word + 1] - firsts[word])];
      for (let at = starts[word]; at < starts[word + 1] && filled < bytes; at++) text[filled++] = letters[at];
    }
    return text;
  };
}
