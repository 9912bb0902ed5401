import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Report } from '../server/protocol/report';
import { SETTINGS_FILE, type Settings } from '../server/protocol/settings';
import { count } from '../server/protocol/wording';
import { auditIn } from './audits';
import { withCpuSeconds } from './cpu-time';
import { withPeakMegabytes } from './peak-memory';
import type { BenchRow } from './row';

const FORMATS = {
  npy: { what: 'images of 28 × 28 in .npy', records: 60_000 },
  npz: { what: 'images of 28 × 28 in a compressed .npz', records: 60_000 },
  png: { what: 'PNG files of 28 × 28', records: 6000 },
  csv: { what: 'CSV rows of 30 numbers', records: 100_000 },
  parquet: { what: 'Parquet rows of 30 numbers', records: 100_000 },
};
type Format = keyof typeof FORMATS;

export const UNSAMPLED = { maxRecords: 10_000_000 };
/** With no time limit, both sizes run the same checks. */
const PLAIN = { references: 0, budget: 3600 };
const MOST_TIME_GROWTH = 12;
const MOST_MEMORY_GROWTH = 1.5;
const MOST_BYTES_A_RECORD = 1000;
const [MOST_DEFAULT_SECONDS, MOST_DEFAULT_MEGABYTES] = [120, 4000];

interface Run {
  report: Report;
  seconds: number;
  cpuSeconds: number;
  megabytes: number;
}

/** Lends a folder with a model, that many training records, a sixth as many held out, and the settings. */
export async function withProject<T>(
  python: string,
  format: Format,
  records: number,
  settings: Settings,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    execFileSync(python, [join(__dirname, 'scale_data.py'), folder, format, `${records}`]);
    writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify({ defaults: settings }));
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** As a user would run it, but for the references: "maxRecords" samples the larger file. */
export async function benchSampled(python: string, format: Format): Promise<BenchRow[]> {
  const [small, large] = await atBothSizes(python, format, PLAIN);
  const growth = large.megabytes / small.megabytes;
  return [
    growthRow(format, 'sampled as usual', [small, large], {
      measured: `memory ${growth.toFixed(2)} times`,
      target: `memory at most ${MOST_MEMORY_GROWTH} times`,
      met: growth <= MOST_MEMORY_GROWTH,
    }),
  ];
}

/** Each audited record has outputs and scores, so memory grows with their number, though not with their size. */
export async function benchUnsampled(python: string, format: Format): Promise<BenchRow[]> {
  const [small, large] = await atBothSizes(python, format, { ...PLAIN, ...UNSAMPLED });
  const bytes = (1e6 * (large.megabytes - small.megabytes)) / (auditedIn(large) - auditedIn(small));
  return [
    growthRow(format, 'every record attacked', [small, large], {
      measured: `${bytes.toFixed(0)} bytes for each further record`,
      target: `at most ${count(MOST_BYTES_A_RECORD)} bytes for each further record`,
      met: bytes <= MOST_BYTES_A_RECORD,
    }),
  ];
}

/** Nothing is set, so references train until the budget is spent. */
export async function benchByDefault(python: string, format: Format): Promise<BenchRow[]> {
  const runs = await atBothSizes(python, format, {});
  return runs.map((run) => ({
    name: `A default audit of ${count(run.report.data.train.records)} ${FORMATS[format].what}`,
    measured: `${run.seconds.toFixed(0)} s, ${run.megabytes.toFixed(0)} MB, ${run.report.references?.count ?? 0} references, verdict ${run.report.verdict.risk}`,
    target: `at most ${MOST_DEFAULT_SECONDS} s, reading included, and ${count(MOST_DEFAULT_MEGABYTES)} MB`,
    met: run.seconds <= MOST_DEFAULT_SECONDS && run.megabytes <= MOST_DEFAULT_MEGABYTES,
  }));
}

async function atBothSizes(python: string, format: Format, settings: Settings): Promise<Run[]> {
  const { records } = FORMATS[format];
  const runs = [];
  for (const size of [records, 10 * records]) runs.push(await withProject(python, format, size, settings, measure));
  return runs;
}

async function measure(folder: string): Promise<Run> {
  const [[{ report, seconds }, cpuSeconds], megabytes] = await withPeakMegabytes(() =>
    withCpuSeconds(() => auditIn(folder, 'model.onnx', [])),
  );
  const failed = report.checks.find(({ status }) => status === 'failed');
  if (failed) throw new Error(`${failed.id} failed: ${failed.reason}`);
  return { report, seconds, cpuSeconds, megabytes };
}

function auditedIn({ report: { data } }: Run): number {
  return data.train.audited + data.test.audited;
}

function growthRow(format: Format, how: string, runs: Run[], memory: Omit<BenchRow, 'name'>): BenchRow {
  const { what, records } = FORMATS[format];
  const growth = runs[1].cpuSeconds / runs[0].cpuSeconds;
  const figures = runs.map(
    (run) =>
      `${run.seconds.toFixed(0)} s (${run.cpuSeconds.toFixed(0)} s of CPU), ${run.megabytes.toFixed(0)} MB, ${count(auditedIn(run))} attacked`,
  );
  return {
    name: `A plain audit of ${count(records)} and ${count(10 * records)} ${what}, ${how}`,
    measured: `${figures.join('; then ')}: CPU time ${growth.toFixed(1)} times, ${memory.measured}`,
    target: `CPU time at most ${MOST_TIME_GROWTH} times, ${memory.target}`,
    met: growth <= MOST_TIME_GROWTH && memory.met,
  };
}
