import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SETTINGS_FILE, type Settings } from '../server/protocol/settings';
import { count } from '../server/protocol/wording';
import { auditIn } from './audits';
import { withCpuSeconds } from './cpu-time';
import type { BenchRow } from './row';

const [MEMBERS, HELD_OUT] = [4000, 1000];
const MOST_OVERHEAD = 1.3;

const CASES: Record<string, Settings> = {
  'its preprocessing given': { preprocessing: 'imagenet' },
  'its preprocessing left to be found': {},
};

/** Both sides are timed from the start of the process to its end, and use the CPU. */
export async function benchOverhead(python: string): Promise<BenchRow[]> {
  (await import('../scripts/lib/system.mjs')).ensureSystemPackages(['dataset-fashion-mnist']);
  const folder = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    execFileSync(python, ['-W', 'ignore', join(__dirname, 'overhead_model.py'), folder, `${MEMBERS}`, `${HELD_OUT}`]);
    const [bare, bareCpu] = await withCpuSeconds(async () => secondsOfInference(join(folder, 'model.onnx')));
    const rows = [];
    for (const [how, defaults] of Object.entries(CASES)) {
      writeFileSync(join(folder, SETTINGS_FILE), JSON.stringify({ defaults }));
      const args = ['--references', '0', '--device', 'cpu'];
      const [{ seconds, report }, cpu] = await withCpuSeconds(() => auditIn(folder, 'model.onnx', args));
      rows.push({
        name: `A plain audit of ResNet-18 on ${count(MEMBERS + HELD_OUT)} images of 224 × 224, ${how}`,
        measured: `${seconds.toFixed(1)} s (${cpu.toFixed(0)} s of CPU), verdict ${report.verdict.risk}`,
        peer: `bare onnxruntime ${bare.toFixed(1)} s (${bareCpu.toFixed(0)} s of CPU); the audit takes ${(seconds / bare).toFixed(2)} times as long`,
        target: `at most ${MOST_OVERHEAD} times`,
        met: seconds <= MOST_OVERHEAD * bare,
      });
    }
    return rows;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

function secondsOfInference(model: string): number {
  const started = performance.now();
  execFileSync(process.execPath, [join(__dirname, 'bare-inference.mjs'), model, `${MEMBERS + HELD_OUT}`]);
  return (performance.now() - started) / 1000;
}
