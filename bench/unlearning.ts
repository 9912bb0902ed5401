import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { percent } from '../server/protocol/wording';
import { auditIn, EXAMPLES } from './audits';
import type { BenchRow } from './row';

const RUNS = 16;
/** Fewer records make each of the many trainings quick. */
const FORGET = ['--forget-rows', '1-100', '--max-records', '400'];

/** The methods share a folder, so that the retrained models are trained once. */
export async function benchUnlearning(): Promise<BenchRow[]> {
  const cwd = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  const metricsOf = async (method: string): Promise<Record<string, number>> => {
    const args = [...FORGET, '--only', 'unlearning.score', '--unlearning', method, '--unlearning-runs', `${RUNS}`];
    const { checks } = (await auditIn(cwd, 'model.onnx', [...args, '--device', 'cpu'])).report;
    const { metrics, reason } = checks.find(({ id }) => id === 'unlearning.score') ?? {};
    if (!metrics) throw new Error(reason);
    return Object.fromEntries(Object.entries(metrics).map(([name, value]) => [name, value ?? NaN]));
  };
  try {
    for (const name of ['model.onnx', 'train.npz', 'test.npz'])
      copyFileSync(join(EXAMPLES, 'fashion', name), join(cwd, name));
    const [tuned, ascent] = [await metricsOf('fine-tune'), await metricsOf('ascent')];
    const timed = ({ score, timeShare }: typeof tuned): string =>
      `${score.toFixed(3)} in ${percent(timeShare)} of the time`;
    return [
      {
        name: `Unlearning score of 100 in 500 records of the fashion example, ${RUNS} models a side`,
        measured:
          `retraining ${tuned.ceilingScore.toFixed(3)}, gradient ascent ${timed(ascent)}, ` +
          `fine-tuning ${timed(tuned)}, doing nothing ${tuned.untouchedScore.toFixed(3)}`,
        target: 'retraining above fine-tuning above doing nothing',
        met: tuned.ceilingScore > tuned.score && tuned.score > tuned.untouchedScore,
      },
    ];
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
