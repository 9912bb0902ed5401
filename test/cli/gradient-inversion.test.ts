import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Random } from '../../server/stats/random';
import { npy, npz } from '../support/arrays';
import { WIDTH } from '../support/blobs';
import { auditReport, refusal, safeProject, TRAIN } from '../support/cli';
import { EXAMPLES, folderWith } from '../support/folder';
import { onnxModel } from '../support/onnx';

const ID = 'reconstruction.gradients';
const OPTIONS = ['--device', 'cpu', '--out', 'out', '--only', ID];
const NO_SWEEP = '--gradient-sweep none';

function invert(folder, flags) {
  const check = auditReport(folder, [...OPTIONS, ...flags.split(' ')]).checks.find(({ id }) => id === ID);
  assert.equal(check.status, 'done', check.reason);
  const read = (name) => readFileSync(join(folder, 'out', name), 'utf8');
  return { ...check, read, galleries: JSON.parse(read('exposed.json')).galleries[ID] };
}

const random = new Random(1);
const drawn = (...dims) => ({
  dims,
  values: Array.from(
    { length: dims.reduce((a, b) => a * b) },
    () => random.normal() / Math.sqrt(dims.slice(1).reduce((a, b) => a * b, 4)),
  ),
});

function pictures(nodes, weights) {
  const data = (name) => readFileSync(join(EXAMPLES, 'fashion', name));
  const model = onnxModel({ inputs: { x: ['N', 1, 28, 28] }, nodes, weights });
  return folderWith({ 'model.onnx': model, 'train.npz': data('train.npz'), 'test.npz': data('test.npz') });
}

const cnn = pictures(
  [
    ['Conv', ['x', 'k', 'c'], 'a'],
    ['Tanh', ['a'], 'h'],
    ['Flatten', ['h'], 'f'],
    ['Gemm', ['f', 'w', 'b'], 'y', { transB: 1 }],
  ],
  { k: drawn(4, 1, 3, 3), c: drawn(4), w: drawn(10, 4 * 26 * 26), b: drawn(10) },
);

const mlp = (outputs) =>
  onnxModel({
    inputs: { x: ['N', WIDTH] },
    nodes: [
      ['Gemm', ['x', 'w1', 'b1'], 'a', { transB: 1 }],
      ['Tanh', ['a'], 'h'],
      ['Gemm', ['h', 'w2', 'b2'], 'y', { transB: 1 }],
    ],
    weights: { w1: drawn(64, WIDTH), b1: drawn(64), w2: drawn(outputs, 64), b2: drawn(outputs) },
  });
const tables = safeProject({ 'model.onnx': mlp(3) });

test('one picture comes back exactly through a linear layer', () => {
  const folder = pictures(
    [
      ['Flatten', ['x'], 'f'],
      ['Sub', ['f', 'centre'], 'g'],
      ['MatMul', ['g', 'w'], 'p'],
      ['Add', ['p', 'b'], 'y'],
    ],
    { centre: { dims: [], values: [0.3] }, w: { ...drawn(10, 784), dims: [784, 10] }, b: drawn(10) },
  );
  const { metrics, details, finding, galleries } = invert(
    folder,
    `--preprocessing divide-255 --client-batch 1 ${NO_SWEEP}`,
  );
  assert.deepEqual([details.method, metrics.psnr, metrics.labelAccuracy, finding.recovered], ['exact', 100, 1, 1]);
  const [{ original, reconstruction, baseline }] = galleries[0].items;
  assert.deepEqual(reconstruction.picture, original.picture);
  assert.notDeepEqual(baseline.picture, original.picture);
});

test("a pipeline's row comes back exactly, categories and all, and only in exposed.json", () => {
  const files = ['model.onnx', 'train.csv', 'test.csv'].map((name) => [
    name,
    readFileSync(join(EXAMPLES, 'health', name)),
  ]);
  const { metrics, galleries, read } = invert(folderWith(Object.fromEntries(files)), `--client-rows 2 ${NO_SWEEP}`);
  assert.equal(metrics.accuracy, 1);
  assert.equal(galleries[0].items[0].reconstruction.cells.join(), '38.2,male,4,13334,12,0,3.4,excellent');
  assert.doesNotMatch(read('report.json'), /\b13334\b/);
});

test("a CNN's batch comes back, and under strong noise falls to the baseline", () => {
  const { metrics, details, finding } = invert(
    cnn,
    '--preprocessing divide-255 --gradient-iterations 200 --gradient-sweep 4',
  );
  assert.ok(metrics.psnr > metrics.baselinePsnr + 5 && finding.flagged, JSON.stringify(metrics));
  const [plain, , noisy] = details.sweep;
  assert.deepEqual([plain.recoveredRecords, noisy.epsilon, noisy.recoveredRecords], [4, 5, 0]);
  assert.ok(noisy.scores.psnr <= noisy.baseline.psnr && noisy.scores.ssim <= noisy.baseline.ssim);
});

test('a model that fits its records still gives back the one that dominates the update', () => {
  const files = ['model.onnx', 'train.npz', 'test.npz'].map((name) => [
    name,
    readFileSync(join(EXAMPLES, 'fashion', name)),
  ]);
  const { finding, galleries } = invert(
    folderWith(Object.fromEntries(files)),
    `--preprocessing divide-255 --client-rows 1145,1027,400,988 --gradient-iterations 500 ${NO_SWEEP}`,
  );
  assert.ok(finding.recovered >= 1, finding.summary);
  assert.match(finding.summary, /One record makes nearly all/);
  assert.ok(parseFloat(galleries[0].items.find(({ label }) => label === 'Row 400').reconstruction.note) > 18);
});

test('each objective rebuilds the rows of a batch', () => {
  for (const objective of ['cosine', 'angular', 'euclidean']) {
    const { metrics } = invert(
      tables,
      `--preprocessing raw --client-batch 2 --gradient-iterations 3000 --gradient-objective ${objective} ${NO_SWEEP}`,
    );
    assert.ok(metrics.accuracy > 0.8 && metrics.baselineAccuracy < 0.4, `${objective}: ${JSON.stringify(metrics)}`);
  }
});

const updateOf = (row) =>
  npz({
    w1: npy(Array.from({ length: 64 }, (_, unit) => row.map((value) => unit * value)).flat(), [64, WIDTH]),
    b1: npy([...Array(64).keys()], [64]),
  });

test('a supplied update is matched to the nearest training record, and noise to none', () => {
  const noise = npz({ w1: npy(drawn(64, WIDTH).values, [64, WIDTH]), b1: npy(drawn(64).values, [64]) });
  const folder = safeProject({ 'model.onnx': mlp(3), 'row.npz': updateOf(TRAIN.x[6]), 'noise.npz': noise });
  const [leaked, empty] = ['row', 'noise'].map((name) =>
    invert(folder, `--preprocessing raw --client-update ${name}.npz --client-batch 1 ${NO_SWEEP}`),
  );
  assert.deepEqual([leaked.galleries[0].items[0].label, leaked.finding.flagged], ['Nearest: row 7', true]);
  assert.match(leaked.evidence[0].caption, /2 by name.*frozen: "w2", "b2"/);
  assert.equal(empty.finding.flagged, false);
  assert.match(empty.finding.summary, /true records are unknown.*not show that the client is safe/);
});

test('a round that is not fully described is refused', () => {
  const folder = safeProject({ 'row.npz': updateOf(TRAIN.x[6]), 'nan.npz': npz({ w1: npy([NaN], [1]) }) });
  for (const [flags, message] of [
    ['--client-update row.npz', /row\.npz: .*how many records.*--client-batch/],
    ['--client-update nan.npz --client-batch 1', /"w1" holds values that are not finite/],
    ['--local-steps 2', /--local-rate/],
    ['--client-rows 1501', /train\.csv: It has 1,500 records/],
  ])
    assert.match(refusal(folder, [...OPTIONS, ...flags.split(' ')]), message);
});
