import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ExposedRecords } from '../../server/protocol/report';
import { Random } from '../../server/stats/random';
import { npy, npz } from '../support/arrays';
import { auditReport, refusal, safeProject, settingsFile } from '../support/cli';
import { folderWith } from '../support/folder';
import { DataType, onnxModel, type Node } from '../support/onnx';

const ID = 'reconstruction.features';
const [SIDE, HIDDEN] = [10, 400];
const SIZE = 3 * SIDE * SIDE;
const RUN = ['--only', ID, '--device', 'cpu', '--feature-images', '5', '--feature-iterations', '80'];

/** Channels last: a square somewhere on black, red for the first class and blue for the second. */
function squares(seed: number, shape = [SIDE, SIDE, 3]): Uint8Array {
  const random = new Random(seed);
  const labels = Array.from({ length: 40 }, (_, at) => at % 2);
  const pixels = labels.flatMap((label) => {
    const [top, left, green] = [random.below(7), random.below(7), random.below(256)];
    const colour = label ? [0, green, 255] : [255, green, 0];
    return Array.from({ length: SIDE * SIDE }, (_, at) => {
      const [down, across] = [Math.floor(at / SIDE) - top, (at % SIDE) - left];
      return Math.min(down, across) >= 0 && Math.max(down, across) < 4 ? colour : [0, 0, 0];
    }).flat();
  });
  return npz({ x: npy(pixels, [40, ...shape]), y: npy(labels, [40]) });
}

const byColour = (channelAt: (at: number) => number, gain = 1) => ({
  dims: [SIZE, 2],
  values: Array.from({ length: SIZE }, (_, at) => [
    gain * Number(channelAt(at) === 0),
    gain * Number(channelAt(at) === 2),
  ]).flat(),
});

/** Channels first, with a batch of one baked in. "wide" keeps the whole image, "total" one number of it, "dead" none. */
function model(): Uint8Array {
  const random = new Random(5);
  const filled = (dims: number[], value: () => number) => ({
    dims,
    values: Array.from({ length: dims[0] * dims[1] }, value),
  });
  const nodes: Node[] = [
    ['Reshape', ['x', 'row'], 'flat'],
    ['MatMul', ['flat', 'mixing'], 'wide'],
    ['MatMul', ['wide', 'zeros'], 'dead'],
    ['MatMul', ['flat', 'ones'], 'total'],
    ['Floor', ['total'], 'rounded'],
    ['MatMul', ['flat', 'colours'], 'scores'],
    ['Sum', ['scores', 'dead', 'rounded'], 'logits'],
  ];
  const weights = {
    row: { dims: [2], values: [1, SIZE], type: DataType.INT64 },
    mixing: filled([SIZE, HIDDEN], () => random.normal()),
    zeros: filled([HIDDEN, 2], () => 0),
    ones: filled([SIZE, 1], () => 1),
    colours: byColour((at) => Math.floor(at / SIDE ** 2)),
  };
  return onnxModel({ inputs: { x: [1, 3, SIDE, SIDE] }, nodes, weights });
}

/** Channels last, unlike the audited model. */
function second(gain: number, side = SIDE): Uint8Array {
  const nodes: Node[] = [
    ['Flatten', ['x'], 'flat'],
    ['MatMul', ['flat', 'colours'], 'logits'],
  ];
  return onnxModel({
    inputs: { x: ['N', side, side, 3] },
    nodes,
    weights: { colours: byColour((at) => at % 3, gain) },
  });
}

const folder = folderWith({
  'model.onnx': model(),
  'train.npz': squares(1),
  'test.npz': squares(2),
  'judges/good.onnx': second(1),
  'judges/wrong.onnx': second(-1),
  'judges/larger.onnx': second(1, 12),
  ...settingsFile({ preprocessing: { divide: 255, mean: [0.2, 0.5, 0.2], std: [0.5, 2, 0.5] } }),
});
const inversion = (args: string[], cwd = folder) => auditReport(cwd, args).checks.find(({ id }) => id === ID);

test('a wide layer gives back members and non-members alike, and only exposed.json holds them', () => {
  const args = [...RUN, '--second-model', 'judges/good.onnx', '--out', 'out'];
  const { finding, metrics, details, apart } = inversion(args);
  assert.deepEqual([finding.flagged, apart, details.layer], [true, true, 'wide']);
  assert.match(finding.summary, /not on who was in the training data/);
  assert.deepEqual(details.layers[0], { name: 'wide', description: 'Dense layer 1, 400 values' });
  assert.deepEqual([metrics.images, metrics.iterations], [5, 80]);
  assert.ok(Math.min(metrics.memberSsim, metrics.nonMemberSsim) > 0.7, JSON.stringify(metrics));
  assert.ok(metrics.l2 < 0.35 && metrics.baselineL2 > 0.7, JSON.stringify(metrics));
  assert.ok(metrics.confidence > 0.99 && metrics.baselineConfidence < 0.8, JSON.stringify(metrics));

  const read = (name: string) => readFileSync(join(folder, 'out', name), 'utf8');
  assert.doesNotMatch(read('report.json'), /"pixels"/);
  const galleries = ExposedRecords.parse(JSON.parse(read('exposed.json'))).galleries[ID];
  assert.deepEqual(
    galleries.map(({ title }) => title),
    ['Training images', 'Held-out images'],
  );
  for (const { label, reconstruction } of galleries.flatMap(({ items }) => items)) {
    const bytes = Buffer.from(reconstruction.picture.pixels, 'base64');
    const [red, blue] = [0, 2].map((channel) => bytes.filter((value, at) => at % 3 === channel && value > 128).length);
    assert.deepEqual([red, blue], Number(label.split(' ').at(-1)) % 2 ? [16, 0] : [0, 16], label);
  }
  assert.deepEqual(inversion(args).metrics, metrics);
});

for (const layer of ['dead', 'total']) {
  test(`the layer "${layer}" gives no more than the baseline`, () => {
    const { finding, metrics } = inversion([...RUN, '--layer', layer]);
    assert.equal(finding.flagged, false);
    assert.ok(metrics.ssim < metrics.baselineSsim + 0.03, JSON.stringify(metrics));
    assert.equal(metrics.confidence, null);
  });
}

test('a layer that no gradient passes is skipped, and not called safe', () => {
  const { status, reason } = inversion([...RUN, '--layer', 'rounded']);
  assert.equal(status, 'skipped');
  assert.match(reason, /"rounded" has no gradient/);
});

test('a standard audit makes a quick run of an image model, and none of a table', () => {
  const { metrics, evidence } = inversion(['--device', 'cpu', '--budget', '0']);
  assert.deepEqual([metrics.images, metrics.iterations], [8, 150]);
  assert.match(evidence[0].caption, /quick run/);
  assert.equal(inversion(['--device', 'cpu', '--budget', '0'], safeProject()), undefined);
});

function flatProject(records: (seed: number) => Uint8Array, settings = {}): string {
  const random = new Random(6);
  const weight = (...dims: number[]) => ({
    dims,
    values: Array.from({ length: dims[0] * dims[1] }, () => random.normal()),
  });
  const nodes: Node[] = [
    ['MatMul', ['x', 'mixing'], 'wide'],
    ['MatMul', ['wide', 'last'], 'logits'],
  ];
  return folderWith({
    'model.onnx': onnxModel({
      inputs: { x: ['N', SIZE] },
      nodes,
      weights: { mixing: weight(SIZE, HIDDEN), last: weight(HIDDEN, 2) },
    }),
    'train.npz': records(1),
    'test.npz': records(2),
    ...settingsFile(settings),
  });
}

for (const [kind, memory] of [
  ['table', 0],
  ['series', 0.95],
] as const) {
  test(`a ${kind} with as many values as a square image is not taken for one, unless "layout" says so`, () => {
    const records = (seed: number) => {
      const random = new Random(seed);
      let last = 0;
      const values = Array.from({ length: 40 * SIZE }, () => (last = memory * last + random.normal()));
      return npz({
        x: npy(values, [40, SIZE]),
        y: npy(
          Array.from({ length: 40 }, (_, at) => at % 2),
          [40],
        ),
      });
    };
    assert.match(inversion(RUN, flatProject(records)).reason, /do not look like images.*"layout"/);
    assert.equal(inversion(RUN, flatProject(records, { layout: 'channels-first' })).status, 'done');
  });
}

test('flattened colour images for a flat model are read in their own channel order', () => {
  const [found, last, first] = [undefined, 'channels-last', 'channels-first'].map(
    (layout) =>
      inversion(
        RUN,
        flatProject((seed) => squares(seed, [SIZE]), { layout }),
      ).metrics,
  );
  assert.deepEqual(found, last);
  assert.notDeepEqual(found, first);
});

test('an unknown layer, and a second model that is missing or the audited one, stop the audit', () => {
  assert.match(refusal(folder, ['--layer', 'fc1']), /model\.onnx: It has no layer "fc1".*"wide" \(Dense layer 1\)/);
  assert.match(refusal(folder, ['--second-model', 'absent.onnx']), /absent\.onnx/);
  assert.match(refusal(folder, ['--second-model', 'model.onnx']), /It is the audited model/);
});

test('a second model that cannot judge these images fails the check', () => {
  for (const [name, cause] of [
    ['wrong', /wrong\.onnx: It gets only .* right/],
    ['larger', /larger\.onnx: It does not take images of 10 × 10 × 3/],
  ] as const) {
    const { status, reason } = inversion([...RUN, '--second-model', `judges/${name}.onnx`]);
    assert.equal(status, 'failed');
    assert.match(reason, cause);
  }
});
