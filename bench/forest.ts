import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/lib/run.mjs';
import { rebuildForest } from '../server/checks/reconstruction/forest/rebuild';
import type { Forest } from '../server/models/origin';
import type { Settings } from '../server/protocol/settings';
import { Random } from '../server/stats/random';
import { OUTSIDE_DATA } from '../test/support/folder';
import type { BenchRow } from './row';

/** From the DRAFT repository, for 100 rows and 100 trees: CP-SAT on 16 threads. */
const PUBLISHED = {
  compas: { seconds: 101, unknownError: 0.047, unknownSeconds: 6721 },
  adult: { seconds: 196, unknownError: 0.117, unknownSeconds: 12_462 },
  default_credit: { seconds: 165, unknownError: 0.225, unknownSeconds: 10_153 },
};
const SEEDS = [0, 1, 2, 3, 4];
const MOST_ERROR = 0.005;
const ABOUT_A_SECOND = 1.5;

interface Case {
  name: string;
  /** As forest_models.py names them. */
  forests: string[];
  settings: Settings;
  peer?: string;
  mostError: number;
  mostSeconds: number;
}

const CASES: Case[] = [
  ...Object.entries(PUBLISHED).flatMap(([table, published]): Case[] => {
    const forests = (bagging: number): string[] => SEEDS.map((seed) => `${table}.100.${bagging}.${seed}`);
    const known = { settings: { forestSeconds: 5 }, mostError: MOST_ERROR, mostSeconds: ABOUT_A_SECOND };
    return [
      { name: `${table}, no bagging`, forests: forests(0), peer: `0.000 in ${published.seconds} s`, ...known },
      { name: `${table}, bootstrap replayed`, forests: forests(1), ...known },
      {
        name: `${table}, bootstrap unknown`,
        forests: forests(1),
        settings: { forestSeconds: 4, forestBootstrap: 'unknown' },
        peer: `${published.unknownError} in ${published.unknownSeconds} s`,
        mostError: published.unknownError,
        mostSeconds: 60,
      },
    ];
  }),
  ...[0, 1].map((bagging) => ({
    name: `compas, 1,500 rows, ${bagging ? 'bootstrap replayed' : 'no bagging'}`,
    forests: [`compas.1500.${bagging}.0`],
    settings: {},
    mostError: MOST_ERROR,
    mostSeconds: 60,
  })),
];

/** Times the search and its scoring on one thread, from a forest that is already in memory. */
export async function benchForest(python: string): Promise<BenchRow[]> {
  const tables = join(OUTSIDE_DATA, 'tables');
  if (!existsSync(join(tables, 'compas.csv')))
    throw new Error("Set TELLTALE_TEST_DATA to a folder whose tables/ holds DRAFT's compas, adult and default_credit.");
  const folder = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    const names = new Set(CASES.flatMap(({ forests }) => forests));
    execFileSync(python, ['-B', join(ROOT, 'bench', 'forest_models.py'), tables, folder, ...names]);
    const rows: BenchRow[] = [];
    for (const one of CASES) rows.push(await measure(one, folder));
    return rows;
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function measure(
  { name, forests, settings, peer, mostError, mostSeconds }: Case,
  folder: string,
): Promise<BenchRow> {
  const runs: Record<string, number | null>[] = [];
  for (const file of forests) {
    const saved: { forest: Forest; records: number[][] } = JSON.parse(readFileSync(join(folder, file), 'utf8'));
    const truth = { train: saved.records.map((record) => Float32Array.from(record)), test: undefined };
    const context = { settings, random: new Random(0), isRequested: true, progress() {}, async preview() {} };
    const started = performance.now();
    const { metrics, details } = await rebuildForest({ forest: saved.forest, isPipeline: false, truth }, context);
    runs.push({ ...metrics, fits: Number(details?.ending === 'exact'), seconds: (performance.now() - started) / 1000 });
  }
  const mean = (key: string): number => runs.reduce((sum, run) => sum + (run[key] ?? NaN), 0) / runs.length;
  return {
    name: `Forest reconstruction: ${name}`,
    measured: `error ${mean('error').toFixed(4)} (random rows ${mean('baselineError').toFixed(3)}), ${mean('exactRows').toFixed(1)} rows whole, ${mean('seconds').toFixed(2)} s, exact fit in ${Math.round(mean('fits') * runs.length)} of ${runs.length}`,
    ...(peer && { peer: `published: ${peer}` }),
    target: `mean error at most ${mostError}, within ${mostSeconds} s`,
    met: mean('error') <= mostError && mean('seconds') <= mostSeconds,
  };
}
