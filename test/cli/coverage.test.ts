import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ExposedRecords, type Report } from '../../server/protocol/report';
import { npy, npz } from '../support/arrays';
import { auditReport, refusal, settingsFile } from '../support/cli';
import { folderWith } from '../support/folder';
import { DataType, onnxModel, type ModelSpec, type Node } from '../support/onnx';

const only = (id: string, ...more: string[]): string[] => ['--only', id, '--device', 'cpu', ...more];
const resultOf = ({ checks }: Report, name: string) => checks.find(({ id }) => id === `coverage.${name}`);

/** "hidden" is [max(a, 0), max(b, 0), 0]. */
function tableProject(batch: number | string, inputType = DataType.FLOAT): string {
  const csv = (rows: string[]): string => `a,b,label\n${rows.join('\n')}\n`;
  const nodes: Node[] = [
    ['Cast', ['x'], 'single', { to: DataType.FLOAT }],
    ['MatMul', ['single', 'first'], 'sums'],
    ['Relu', ['sums'], 'hidden'],
    ['MatMul', ['hidden', 'second'], 'logits'],
  ];
  const weights = {
    first: { dims: [2, 3], values: [1, 0, 0, 0, 1, 0] },
    second: { dims: [3, 2], values: [1, 0, 0, 1, 0, 0] },
  };
  return folderWith({
    'model.onnx': onnxModel({ inputs: { x: [batch, 2] }, nodes, weights, inputType }),
    'train.csv': csv(['-4,2,1', '8,6,0', '1,3,1', '7,2.5,0', '3,5.5,1']),
    'test.csv': csv(['-5,1,1', '8,7,0', '2,4,1', '3,4.5,1']),
    ...settingsFile({ preprocessing: { divide: 1 }, coverageSections: 4 }),
  });
}

for (const [name, batch, type] of [
  ['any batch', 'n', DataType.FLOAT],
  ['a fixed batch', 3, DataType.FLOAT],
  ['double precision', 'n', DataType.DOUBLE],
] as const) {
  test(`a table's coverage is as the definitions give, with ${name}`, () => {
    // Over [0, 8]: 0, 8, 2, 3 reach three sections. Over [2, 6]: 4 and 4.5 reach one; 1 and 7 lie outside. The third is constant.
    const { metrics } = resultOf(auditReport(tableProject(batch, type), only('coverage')), 'neurons');
    assert.deepEqual(
      [metrics.neurons, metrics.constantNeurons, metrics.kmnc, metrics.nbc, metrics.snac],
      [3, 1, (3 + 1 + 1) / 12, 2 / 6, 1 / 3],
    );
  });
}

test('layers can be chosen, and an unknown one is refused with the choices', () => {
  const folder = tableProject('n');
  const { details } = resultOf(auditReport(folder, only('coverage', '--coverage-layers', 'sums,hidden')), 'neurons');
  // Before the activation, -5 lies below [-4, 8].
  assert.deepEqual(
    (details.byLayer as { name: string; nbc: number }[]).map(({ name, nbc }) => [name, nbc]),
    [
      ['sums', 3 / 6],
      ['hidden', 2 / 6],
    ],
  );
  assert.match(refusal(folder, only('coverage', '--coverage-layers', 'hiden')), /"hiden".*"coverageLayers".*"hidden"/);
});

test('coverage runs only on request, and leaves the verdict alone', () => {
  const folder = tableProject('n');
  const [usual, further] = [[], ['--also', 'coverage']].map((more) =>
    auditReport(folder, ['--device', 'cpu', ...more]),
  );
  assert.match(resultOf(usual, 'neurons').reason, /Measure Coverage….*--also coverage\.neurons/);
  assert.equal(resultOf(usual, 'fuzzing'), undefined);
  assert.equal(resultOf(further, 'neurons').status, 'done');
  assert.deepEqual(further.verdict, usual.verdict);
});

const SIDE = 10;

/** Channels last, from 0 to 255: a chequered red or blue, on which the other colour is `gap` darker. */
function pictures(gap: number, first: number): Uint8Array {
  const labels = Array.from({ length: 20 }, (_, at) => at % 2);
  const pixels = labels.flatMap((label, image) =>
    Array.from({ length: SIDE * SIDE }, (_, at) => {
      const [strong, green] = [255 - 2 * image - first, 255 * (at % 2)];
      return label ? [strong - gap, green, strong] : [strong, green, strong - gap];
    }).flat(),
  );
  return npz({ x: npy(pixels, [20, SIDE, SIDE, 3], '|u1'), y: npy(labels, [20]) });
}

/** Channels first: it compares the mean red with the mean blue. */
function pictureProject(gap: number, { baked = false, bytes = false } = {}): string {
  const spec: ModelSpec = {
    inputs: { x: ['n', 3, SIDE, SIDE] },
    inputType: bytes ? DataType.UINT8 : DataType.FLOAT,
    nodes: [
      ['Cast', ['x'], 'single', { to: DataType.FLOAT }],
      ['Conv', ['single', 'kernel'], 'colours'],
      ['GlobalAveragePool', ['colours'], 'means'],
      ['Reshape', ['means', 'rows'], 'flat'],
      ['MatMul', ['flat', 'same'], 'logits'],
    ],
    weights: {
      kernel: { dims: [2, 3, 1, 1], values: [1, 0, 0, 0, 0, 1] },
      rows: { dims: [2], values: [baked ? 1 : -1, 2], type: DataType.INT64 },
      same: { dims: [2, 2], values: [1, 0, 0, 1] },
    },
  };
  return folderWith({
    'model.onnx': onnxModel(spec),
    'train.npz': pictures(gap, 0),
    'test.npz': pictures(gap, 1),
    ...settingsFile({ preprocessing: bytes ? undefined : { divide: 255, mean: [0.5], std: [0.25] }, fuzzMutants: 400 }),
  });
}

function fuzz(folder: string, ...more: string[]) {
  const result = resultOf(auditReport(folder, only('coverage.fuzzing', '--out', 'out', ...more)), 'fuzzing');
  const file = join(folder, 'out', 'exposed.json');
  const exposed = ExposedRecords.nullable().parse(JSON.parse(readFileSync(file, 'utf8')));
  return { ...result, gallery: exposed?.galleries?.['coverage.fuzzing']?.[0] };
}

test('a model that the changes cannot sway gets no mutant wrong, fed fractions or bytes', () => {
  for (const bytes of [false, true]) {
    const { metrics, gallery } = fuzz(pictureProject(200, { bytes }));
    assert.deepEqual([metrics.images, metrics.mutants, metrics.wrong, metrics.unguidedErrorRate], [20, 400, 0, 0]);
    assert.ok(metrics.guidedKmnc > metrics.startKmnc);
    assert.equal(gallery, undefined);
  }
});

test('a model that hangs on one grey level is misled by noise, whatever its batch, and the seed decides', () => {
  const folder = pictureProject(1);
  const { metrics, details, gallery } = fuzz(folder);
  const { noise } = details.byChange as Record<string, { wrong: number; run: number }>;
  assert.ok(noise.wrong > 0.1 * noise.run, JSON.stringify(noise));
  assert.ok(gallery.kind === 'pictures');
  assert.equal(gallery.items.length, metrics.imagesMisled);
  for (const { label, original, reconstruction } of gallery.items) {
    const truth = (Number(/row (\d+)/.exec(label)[1]) - 1) % 2;
    assert.match(original.note, new RegExp(`^Says ${truth} `));
    assert.match(reconstruction.note, new RegExp(`^Says ${1 - truth} `));
  }
  assert.deepEqual(fuzz(pictureProject(1, { baked: true })).metrics, metrics);
  assert.notDeepEqual(fuzz(folder, '--seed', '1').metrics, metrics);
});
