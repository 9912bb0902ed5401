import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { percent } from '../server/protocol/wording';
import { imageMlp, picturesNpz, trainedWeights, type Pictures } from '../test/support/image-mlp';
import { auditAfresh } from './audits';
import { withCpuSeconds } from './cpu-time';
import type { BenchRow } from './row';

const ID = 'reconstruction.diffusion';
const FASHION = '/usr/share/datasets/fashion-mnist';
const [SIDE, HIDDEN, CLASSES, EPOCHS] = [28, 32, 10, 100];
const HELD_OUT = 5000;
const SMALL = ['--diffusion-classifiers', '1500', '--diffusion-steps', '6000'];

/** The case that must leak: MLPs trained on one Fashion-MNIST image of each class. */
export function benchDiffusion(): Promise<BenchRow[]> {
  return bench(1, SMALL);
}

/** The default sizes, on an MLP of 100 images. Nothing says that it must leak, so only the control has a target. */
export function benchDiffusionDefault(): Promise<BenchRow[]> {
  return bench(10, []);
}

async function bench(ofEachClass: number, args: string[]): Promise<BenchRow[]> {
  (await import('../scripts/lib/system.mjs')).ensureSystemPackages(['dataset-fashion-mnist']);
  const [members, heldOut] = fashion(ofEachClass);
  const weights = await trainedWeights(imageMlp(SIDE, HIDDEN, CLASSES), members, CLASSES, EPOCHS);
  const [{ report, seconds }, cpuSeconds] = await withCpuSeconds(() =>
    auditAfresh(
      (folder) => {
        writeFileSync(join(folder, 'model.onnx'), imageMlp(SIDE, HIDDEN, CLASSES, weights));
        writeFileSync(join(folder, 'train.npz'), picturesNpz(members));
        writeFileSync(join(folder, 'test.npz'), picturesNpz(heldOut));
      },
      ['--only', ID, '--device', 'cpu', '--preprocessing', 'divide-255', ...args],
    ),
  );
  const check = report.checks.find(({ id }) => id === ID);
  if (check?.status !== 'done') throw new Error(`Diffusion did not run: ${check?.reason}`);
  const metric = (name: string): number => check.metrics?.[name] ?? NaN;
  const mse = (name: string): string => metric(name).toFixed(4);
  const gain = (name: string): string =>
    `gain ${percent(metric(name))} (${percent(metric(`${name}Low`))} to ${percent(metric(`${name}High`))})`;
  const [mustLeak, flagged] = [ofEachClass === 1, check.finding?.flagged === true];
  return [
    {
      name: `Diffusion on unseen classifiers of ${members.labels.length} images`,
      measured: `MSE ${mse('unseenBothMse')}, ${gain('unseenGain')}; weights alone ${mse('unseenWeightsMse')}`,
      peer: `class alone ${mse('unseenClassMse')}; no condition ${mse('unseenNoneMse')}`,
      target: mustLeak ? 'a gain whose interval lies above 0' : 'none',
      met: !mustLeak || metric('unseenGainLow') > 0,
    },
    {
      name: 'The same with the weights shuffled among them',
      measured: `MSE ${mse('unseenShuffledMse')}, ${gain('shuffledGain')}`,
      target: 'no gain whose interval lies above 0',
      met: metric('shuffledGainLow') <= 0,
    },
    {
      name: 'The audited model',
      measured: `MSE ${mse('mse')}, ${gain('gain')}, p = ${metric('pValue').toPrecision(1)}, ${flagged ? 'flagged' : 'not flagged'}`,
      peer: `class alone ${mse('baselineMse')}; against held-out images ${mse('nonMemberMse')}`,
      target: mustLeak ? 'flagged' : 'none',
      met: !mustLeak || flagged,
    },
    {
      name: 'The whole audit',
      measured: `${seconds.toFixed(0)} s of wall time, ${cpuSeconds.toFixed(0)} s of CPU time`,
      target: mustLeak ? 'none' : 'about ten minutes on two idle cores (reported, not judged)',
      met: true,
    },
  ];
}

function fashion(ofEachClass: number): [members: Pictures, heldOut: Pictures] {
  const read = (name: string): Buffer => gunzipSync(readFileSync(join(FASHION, `t10k-${name}-ubyte.gz`)));
  const [pixels, labels] = [read('images-idx3').subarray(16), read('labels-idx1').subarray(8)];
  const pictures = (rows: number[]): Pictures => ({
    side: SIDE,
    labels: rows.map((row) => labels[row]),
    pixels: Buffer.concat(rows.map((row) => pixels.subarray(row * SIDE ** 2, (row + 1) * SIDE ** 2))),
  });
  const rows = [...labels.keys()];
  const firstOf = (label: number): number[] => rows.filter((row) => labels[row] === label).slice(0, ofEachClass);
  const members = Array.from({ length: CLASSES }, (_, label) => firstOf(label)).flat();
  return [pictures(members), pictures(rows.slice(2000, 2000 + HELD_OUT))];
}
