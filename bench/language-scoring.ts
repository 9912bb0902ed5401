import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { count } from '../server/protocol/wording';
import type { BenchRow } from './row';

const TOLERANCE = 1e-3;

interface Run {
  ids: number[][];
  /** By text: log-probabilities, whether top, μ and σ. */
  figures: number[][][];
  seconds: number;
  cpuSeconds: number;
  kilobytes: number;
}

/** Each side starts with distilgpt2 loaded, then tokenizes and scores paragraphs of Python's manual on every core. */
export async function benchLanguageScoring(python: string): Promise<BenchRow[]> {
  const folder = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  const run = (command: string, ...args: string[]): string =>
    execFileSync(command, [...args, folder], { encoding: 'utf8', maxBuffer: 2 ** 26, stdio: 'pipe' });
  try {
    const peer = join(__dirname, 'language_scoring_peer.py');
    run(python, peer, 'prepare');
    const ours = run(process.execPath, '--import', 'tsx', join(__dirname, 'language-scoring-main.ts'));
    return rowsOf(JSON.parse(ours), JSON.parse(run(python, peer, 'score')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function rowsOf(ours: Run, theirs: Run): BenchRow[] {
  const [logs, , means, deviations] = [0, 1, 2, 3].map((figure) =>
    Math.max(
      ...ours.figures.flatMap((text, at) =>
        text[figure].map((value, token) => Math.abs(value - theirs.figures[at][figure][token])),
      ),
    ),
  );
  const hasSameIds = JSON.stringify(ours.ids) === JSON.stringify(theirs.ids);
  const cost = ({ seconds, cpuSeconds, kilobytes }: Run): string =>
    `${seconds.toFixed(1)} s, ${cpuSeconds.toFixed(1)} s of CPU, peak ${count(Math.round(kilobytes / 1024))} MB`;
  return [
    {
      name: `Scoring ${ours.ids.length} texts (${count(ours.ids.flat().length)} tokens) with distilgpt2`,
      measured: cost(ours),
      peer: `transformers ${cost(theirs)} (${(theirs.seconds / ours.seconds).toFixed(2)} times as long)`,
      target: 'at least as fast',
      met: ours.seconds <= theirs.seconds,
    },
    {
      name: 'Its largest differences from transformers',
      measured: `log-probability ${logs.toExponential(1)}, μ ${means.toExponential(1)}, σ ${deviations.toExponential(1)}; ${hasSameIds ? 'the same' : 'other'} token ids`,
      target: `the same ids, and log-probabilities within ${TOLERANCE}`,
      met: hasSameIds && logs <= TOLERANCE,
    },
  ];
}
