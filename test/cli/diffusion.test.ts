import assert from 'node:assert/strict';
import { fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { Random } from '../../server/stats/random';
import { npy } from '../support/arrays';
import { auditReport, CLI, safeProject, settingsFile } from '../support/cli';
import { folderWith, ROOT, type Files } from '../support/folder';
import { imageMlp, picturesNpz, trainedWeights, type Pictures } from '../support/image-mlp';
import { onnxModel } from '../support/onnx';

const ID = 'reconstruction.diffusion';
const [SIDE, HIDDEN, CLASSES] = [8, 16, 4];
const SETTINGS = {
  only: [ID],
  device: 'cpu',
  preprocessing: 'divide-255',
  train: 'train.npz',
  test: 'test.npz',
  diffusionClassifiers: 150,
  diffusionSteps: 400,
  diffusionWidth: 48,
  diffusionTargets: 12,
  diffusionGuidance: 0.5,
};
const TINY = { diffusionClassifiers: 10, diffusionSteps: 10, diffusionEpochs: 2, diffusionTargets: 5 };

/** Two bright rows tell the class. The other pixels, in blocks, are each image's own. */
function pictures(records: number, seed: number, classes = CLASSES): Pictures {
  const random = new Random(seed);
  const labels = Array.from({ length: records }, (_, at) => at % classes);
  const pixels = labels.flatMap((label) => {
    const blocks = Array.from({ length: 16 }, () => random.below(180));
    return Array.from(
      { length: 64 },
      (_, at) => blocks[4 * (at >> 4) + ((at & 7) >> 1)] + 75 * Number(at >> 4 === label),
    );
  });
  return { side: SIDE, labels, pixels: Uint8Array.from(pixels) };
}

const [MEMBERS, HELD_OUT] = [pictures(CLASSES, 1), pictures(600, 2)];
const mlpOf = async (images: Pictures) =>
  imageMlp(SIDE, HIDDEN, CLASSES, await trainedWeights(imageMlp(SIDE, HIDDEN, CLASSES), images, CLASSES, 100));
const checkIn = (folder: string, ...args: string[]) => auditReport(folder, args).checks.find(({ id }) => id === ID);
let model, folder, first, verdict;

const project = (settings = {}, files: Files = {}) =>
  folderWith({
    'model.onnx': model,
    'train.npz': picturesNpz(MEMBERS),
    'test.npz': picturesNpz(HELD_OUT),
    ...settingsFile({ ...SETTINGS, ...settings }),
    ...files,
  });

before(async () => {
  model = await mlpOf(MEMBERS);
  folder = project();
  const report = auditReport(folder, []);
  [first, verdict] = [report.checks.find(({ id }) => id === ID), report.verdict];
});

test('classifiers of four images leak them, and not when their weights are shuffled', () => {
  const { metrics, finding } = first;
  assert.ok(metrics.unseenGainLow > 0.2 && metrics.shuffledGain < 0, JSON.stringify(metrics));
  assert.ok(
    metrics.unseenWeightsMse < Math.min(metrics.unseenNoneMse, 0.8 * metrics.unseenClassMse),
    JSON.stringify(metrics),
  );
  assert.ok(finding.flagged && metrics.mse < 0.7 * metrics.nonMemberMse, JSON.stringify(metrics));
  assert.equal(verdict.risk, 'high');
  assert.ok(verdict.reasons[0].includes(finding.summary));
  assert.doesNotMatch(verdict.headline, /structural/);
  assert.match(verdict.advice[0], /Guard the checkpoint/);
  const reports = join(folder, '.telltale', 'reports');
  const exposed = JSON.parse(readFileSync(join(reports, readdirSync(reports)[0], 'exposed.json'), 'utf8'));
  const [{ items }] = exposed.galleries[ID];
  assert.deepEqual(items.map(({ label }) => label).sort(), ['Row 1', 'Row 2', 'Row 3', 'Row 4']);
});

test('a model that never saw the images is not flagged, by the same generator from the cache', async () => {
  const innocent = project({}, { 'model.onnx': await mlpOf(pictures(CLASSES, 3)) });
  cpSync(join(folder, '.telltale'), join(innocent, '.telltale'), { recursive: true });
  const report = auditReport(innocent, []);
  const { finding, details, metrics } = report.checks.find(({ id }) => id === ID);
  assert.equal(report.verdict.risk, 'inconclusive');
  assert.doesNotMatch(report.verdict.reasons.join(), /undefined/);
  assert.deepEqual(details.resumed, { classifiers: 162, steps: 400 });
  assert.deepEqual([finding.flagged, metrics.unseenGain], [false, first.metrics.unseenGain]);
});

test('repeats in the training file do not hide the leak', () => {
  const repeated = {
    side: SIDE,
    labels: Array(10).fill(MEMBERS.labels).flat(),
    pixels: Buffer.concat(Array(10).fill(MEMBERS.pixels)),
  };
  const { finding, evidence } = checkIn(project({ diffusionImages: CLASSES }, { 'train.npz': picturesNpz(repeated) }));
  assert.equal(evidence[0].rows[0][0], '4 training images');
  assert.ok(finding.flagged, finding.summary);
});

test('it runs only when named in full', () => {
  const check = checkIn(project({ only: ['reconstruction'], featureIterations: 1 }));
  assert.notEqual(check?.status, 'done');
});

test('guidance changes the conditioned samples only, and needs no training', () => {
  const { details, metrics } = checkIn(folder, '--diffusion-guidance', '0');
  assert.deepEqual([details.resumed.steps, metrics.unseenNoneMse], [400, first.metrics.unseenNoneMse]);
  assert.notEqual(metrics.unseenBothMse, first.metrics.unseenBothMse);
  assert.ok(metrics.unseenGainLow > 0.1 && metrics.shuffledGain < 0, JSON.stringify(metrics));
});

test('a killed run resumes, past a damaged file, to the same result', async () => {
  const cwd = project();
  const child = spawn(process.execPath, [CLI, 'audit', 'model.onnx'], { cwd, stdio: 'ignore' });
  const cache = join(cwd, '.telltale', 'cache', 'diffusion');
  const kept = (name: RegExp) =>
    readdirSync(cwd, { recursive: true }).find((file) => join(cwd, file).startsWith(cache) && name.test(file));
  const watch = setInterval(() => kept(/generator[\d-]+\.bin$/) && child.kill('SIGKILL'), 10);
  await once(child, 'close').finally(() => clearInterval(watch));
  writeFileSync(join(cwd, kept(/teaching-20\.bin$/)), 'cut short');
  const { details, metrics } = checkIn(cwd);
  assert.equal(details.resumed.classifiers, 142);
  assert.ok(details.resumed.steps > 0 && details.resumed.steps < 400);
  assert.deepEqual(metrics, first.metrics);
});

test('it asks before the long work, and previews only once allowed', async () => {
  const workspace = project(TINY);
  const run = async (answer: boolean) => {
    const events = [];
    const worker = fork(join(ROOT, 'dist', 'worker.js'), { execArgv: [], serialization: 'advanced' });
    worker.on('message', ({ type, estimate, gallery, findings }) => {
      if (type === 'estimate') worker.send({ type: 'answer', values: answer ? ['yes'] : [] });
      if (type === 'estimate' || type === 'preview') events.push(estimate ?? gallery.items.length);
      if (type === 'audited') events.unshift(findings.report.checks.find(({ id }) => id === ID).status);
    });
    worker.send({ type: 'audit', request: { checkpoint: join(workspace, 'model.onnx'), workspace } });
    await once(worker, 'close');
    return events;
  };
  for (const [answer, expected] of [
    [false, ['skipped']],
    [true, ['done', CLASSES]],
  ]) {
    const [status, estimate, ...previews] = await run(answer);
    assert.match(estimate, /about \d+ \w+: 15 small classifiers and 10 steps/);
    assert.deepEqual([status, ...previews], expected);
  }
});

test('auxiliary data in another form is used without its copies of audited images', () => {
  const lines = [MEMBERS, pictures(200, 4), pictures(8, 2)].flatMap(({ labels, pixels }) =>
    labels.map((label, at) => [label, ...pixels.subarray(64 * at, 64 * at + 64)]),
  );
  const header = ['label', ...Array.from({ length: 64 }, (_, at) => `pixel${at}`)];
  const files = { 'other.csv': [header, ...lines].join('\n') };
  const [audited, unseen] = checkIn(project(TINY, files), '--diffusion-data', 'other.csv').evidence;
  assert.match(audited.caption, /other\.csv, as copies .*: 12 images/);
  assert.match(unseen.caption, /4 of 60 images .* 140 images/);
});

test('a convolutional model with one sigmoid and a fixed batch runs', () => {
  const random = new Random(5);
  const weight = (...dims: number[]) => ({
    dims,
    values: Array.from({ length: dims.reduce((a, b) => a * b) }, () => random.normal() / 9),
  });
  const cnn = onnxModel({
    inputs: { input: [1, 1, SIDE, SIDE] },
    nodes: [
      ['Conv', ['input', 'w1'], 'sums'],
      ['Tanh', ['sums'], 'hidden'],
      ['Flatten', ['hidden'], 'flat'],
      ['MatMul', ['flat', 'w2'], 'logit'],
      ['Sigmoid', ['logit'], 'probability'],
    ],
    weights: { w1: weight(2, 1, 3, 3), w2: weight(72, 1) },
  });
  const files = {
    'model.onnx': cnn,
    'train.npz': picturesNpz(pictures(60, 6, 2)),
    'test.npz': picturesNpz(pictures(200, 7, 2)),
  };
  const { finding, details } = checkIn(project(TINY, files), '--diffusion-resolution', '4');
  assert.deepEqual([finding.flagged, details.resolution], [false, [4, 4]]);
  assert.match(finding.summary, /classifiers of 15 images, and this model had 60/);
});

test('what it cannot do is said, with the remedy', () => {
  const dim = { ...HELD_OUT, pixels: HELD_OUT.pixels.map((value) => value >> 3) };
  const cases = [
    [{}, { 'test.npz': picturesNpz(pictures(40, 2)) }, 'skipped', /found 40\. Set "diffusionData"/],
    [{ diffusionImages: 46 }, {}, 'skipped', /room for classifiers of 45 images/],
    [
      { diffusionClassifiers: undefined, diffusionEpochs: 10_000, diffusionImages: 45, recipe: { batchSize: 1 } },
      { 'model.onnx': imageMlp(SIDE, 64, CLASSES) },
      'skipped',
      /too large/,
    ],
    [{ diffusionData: 'dim.npz' }, { 'dim.npz': picturesNpz(dim) }, 'failed', /dim\.npz.*another scale/],
    [{ diffusionData: 'x.npy' }, { 'x.npy': npy(HELD_OUT.pixels, [600, 8, 8]) }, 'failed', /x\.npy.*no labels/],
  ];
  for (const [settings, files, status, reason] of cases) {
    const check = checkIn(project(settings, files));
    assert.match(check.reason, reason);
    assert.equal(check.status, status);
  }
  assert.match(checkIn(safeProject(), '--only', ID, '--device', 'cpu').reason, /one input is an image/);
});
