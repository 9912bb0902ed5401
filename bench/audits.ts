import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Report } from '../server/protocol/report';

export const EXAMPLES = join(__dirname, '..', 'examples');
export const CLI = join(__dirname, '..', 'dist', 'cli.js');

interface TimedAudit {
  report: Report;
  firstVerdict: number;
  seconds: number;
}

/** Runs the real command in a new folder, which `prepare` fills. It trains no references unless `args` asks. Times are from the start of the process. */
export async function auditAfresh(prepare: (folder: string) => void, args: string[] = []): Promise<TimedAudit> {
  const cwd = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    prepare(cwd);
    return await auditIn(cwd, 'model.onnx', ['--references', '0', ...args]);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}

export async function auditIn(cwd: string, model: string, args: string[]): Promise<TimedAudit> {
  const started = performance.now();
  const elapsed = (): number => (performance.now() - started) / 1000;
  const child = spawn(process.execPath, [CLI, 'audit', model, '--json', ...args], {
    cwd,
  });
  let [output, log, firstVerdict] = ['', '', Infinity];
  child.stdout.setEncoding('utf8').on('data', (text: string) => (output += text));
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    if ((log += text).includes('Provisional verdict')) firstVerdict = Math.min(firstVerdict, elapsed());
  });
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(log);
  return { seconds: elapsed(), firstVerdict, report: Report.parse(JSON.parse(output)) };
}

/** Calls `work` with 0, 1, …, on every core. */
export async function forSeeds<T>(seeds: number, work: (seed: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    for (let seed = next++; seed < seeds; seed = next++) results[seed] = await work(seed);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, lane));
  return results;
}
