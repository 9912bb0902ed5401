import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { encode } from 'fast-png';
import { digestFile } from '../../server/data/files';
import { Random } from '../../server/stats/random';
import { auditReport, QUICK, refusal, telltale } from '../support/cli';
import { folderWith, type Files } from '../support/folder';
import { onnxModel } from '../support/onnx';

/** Sorted as text, as ImageFolder sorts them, these are red, green and blue. */
const CLASSES = ['1', '10', '2'];
const EACH = 20;
const random = new Random(1);

/** The label's channel is the brightest within the central square. Outside it, a rival's is, if there is one. */
function png(label: number, height: number, width: number, rival = label): Uint8Array {
  const data = new Uint8Array(height * width * 3).map((_, at) => {
    const isCentral = Math.abs((Math.floor(at / 3) % width) + 0.5 - width / 2) < height / 2;
    return random.below(50) + (at % 3 === (isCentral ? label : rival) ? 200 : 0);
  });
  return encode({ width, height, channels: 3, data });
}

function pictures(
  path: (set: string, label: number, at: number) => string,
  draw = (label: number, at: number) => png(label, 8 + at, 30 - at),
): Files {
  const all = ['train', 'val'].flatMap((set) =>
    Array.from({ length: 3 * EACH }, (_, at) => [path(set, at % 3, at), draw(at % 3, at % EACH)]),
  );
  return Object.fromEntries(all);
}

const byClass = (set: string, label: number, at: number): string => `photos/${set}/${CLASSES[label]}/${at}.png`;
const PHOTOS = pictures(byClass);
const project = (files: Files, dims = ['N', 3, 8, 8], axes = [2, 3]): string =>
  folderWith({
    'model.onnx': onnxModel({
      inputs: { input: dims },
      nodes: [['ReduceMean', ['input'], 'means', { axes, keepdims: 0 }]],
    }),
    ...files,
  });

test('folders of mixed sizes are found, classes are in the order of ImageFolder, and a stray file is named', () => {
  const { model, data, settings } = auditReport(
    project({ ...PHOTOS, 'photos/train/1/notes.txt': 'x', 'photos/train/.DS_Store': 'x' }),
  );
  assert.deepEqual([settings.train, settings.test], ['photos/train', 'photos/val']);
  assert.deepEqual([model.trainAccuracy, model.testAccuracy, data.train.records], [1, 1, 3 * EACH]);
  assert.match(data.notes.join('\n'), /^train: Passed over 1 stray file: "1\/notes.txt"\.$/m);
  assert.doesNotMatch(data.notes.join(), /Not fed/);
});

test('a folder of both sets serves a model that takes channels last', () => {
  assert.equal(
    auditReport(project(PHOTOS, ['N', 8, 8, 3], [1, 2]), [...QUICK, '--train', 'photos']).model.testAccuracy,
    1,
  );
});

test('the crop that training made is found by trial, and the settings outrank it', () => {
  const folder = project(pictures(byClass, (label) => png(label, 12, 48, (label + 1) % 3)));
  const { model, data } = auditReport(folder);
  assert.match(
    data.preprocessing.description,
    /^resized to a shorter side of 8 and cropped to the central 8 × 8, then/,
  );
  assert.equal(model.trainAccuracy, 1);
  assert.equal(auditReport(folder, [...QUICK, '--resize', '8x8', '--preprocessing', 'raw']).model.trainAccuracy, 0);
  assert.match(refusal(folder, [...QUICK, '--crop', '9']), /central 9 × 9, and the model takes 8 × 8/);
});

test('loose images are matched to a table of labels by name', () => {
  const table = ['image_id,kind', ...Array.from({ length: 3 * EACH }, (_, at) => `${at},${at % 3}`)].join('\n');
  const files = { ...pictures((set, _, at) => `${set}/${at}.png`), 'train.csv': table, 'val.csv': table };
  assert.equal(auditReport(project(files)).model.testAccuracy, 1);
  assert.match(
    refusal(project({ ...files, 'val/99.png': png(0, 8, 8) })),
    /val\.csv: It has no label for the image "99.png"/,
  );
});

test('a broken image, or one in another format, is named', () => {
  const withFile = (name: string, content: string | Uint8Array) =>
    refusal(project({ ...PHOTOS, [`photos/val/2/${name}`]: content }));
  assert.match(withFile('cut.png', png(0, 20, 20).slice(0, 200)), /val: The image at "2\/cut.png" cannot be decoded/);
  assert.match(
    withFile('cut.jpg', Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, 0, 2)),
    /The image at "2\/cut.jpg" cannot be decoded/,
  );
  assert.match(withFile('scan.bmp', 'BM'), /does not read: "2\/scan.bmp"/);
});

test("a folder's digest is in the report, and follows its images alone", async () => {
  const folder = project(PHOTOS);
  const [{ sha256 }] = auditReport(folder).data.train.files;
  const train = join(folder, 'photos', 'train');
  writeFileSync(join(train, 'notes.txt'), 'x');
  assert.equal((await digestFile(train)).sha256, sha256);
  writeFileSync(join(train, '1', '0.png'), png(1, 8, 8));
  assert.notEqual((await digestFile(train)).sha256, sha256);
});

test('one image file can be explained', () => {
  const args = [
    'explain',
    'model.onnx',
    '--input',
    'photos/val/10/1.png',
    '--method',
    'gradient',
    '--device',
    'cpu',
    '--out',
    'out',
  ];
  const { status, stdout, stderr } = telltale(project(PHOTOS), args);
  assert.equal(status, 0, stderr);
  assert.match(stdout, /for "10"/);
});
