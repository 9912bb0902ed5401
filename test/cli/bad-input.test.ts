import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gzipSync } from 'node:zlib';
import { npy } from '../support/arrays';
import { blobsCsv, idealSpec } from '../support/blobs';
import { QUICK, refusal, safeProject, settingsFile, TEST, TRAIN } from '../support/cli';
import { EXAMPLES, type Files } from '../support/folder';
import { onnxModel } from '../support/onnx';

const model = onnxModel(idealSpec());
const table = blobsCsv(TRAIN);
const withLine = (text: string, line: number, content: string) =>
  text
    .split('\n')
    .with(line - 1, content)
    .join('\n');
const arrays = ['--train', 'x.npy', '--train-labels', 'y.npy', '--test', 'test.csv'];

const CASES: [name: string, files: Files, message: RegExp, args?: string[]][] = [
  ['an empty model', { 'model.onnx': '' }, /model\.onnx: The file is empty\. Save/],
  ['a truncated model', { 'model.onnx': model.subarray(0, 80) }, /model\.onnx: .*cut short.* Export or copy/],
  ['a file that is no model', { 'model.onnx': 'hello' }, /model\.onnx: It is not an ONNX model\. Export/],
  [
    'an unknown operator',
    { 'model.onnx': onnxModel(idealSpec([['Guess', ['logits'], 'p']])) },
    /model\.onnx: onnxruntime cannot load it \(.*Guess.*\)\. Export/,
  ],
  [
    'NaN outputs',
    {
      'model.onnx': onnxModel(
        idealSpec([
          ['Neg', ['logits'], 'n'],
          ['Mul', ['n', 'logits'], 'm'],
          ['Sqrt', ['m'], 'p'],
        ]),
      ),
    },
    /model\.onnx: It answers NaN or infinity for line 2 of train\.csv\. Check/,
  ],
  [
    'a missing value',
    { 'test.csv': withLine(blobsCsv(TEST), 9, '1,,1,1,1,1,0') },
    /test\.csv: On line 9, "f1" is missing.* Fill in/,
  ],
  ['a missing file', {}, /gone\.csv: There is no such file\. Check/, ['--test', 'gone.csv']],
  ['an empty set', { 'test.csv': 'f0,f1,f2,f3,f4,f5,label\n' }, /test\.csv: It holds no records\. Choose/],
  [
    'too few columns',
    { 'train.csv': table.replace(/^[^,\n]*,/gm, '') },
    /train\.csv: .* hold 5 values, and model\.onnx takes 6\. Check/,
  ],
  [
    'a column missing from one set',
    { 'test.csv': blobsCsv(TEST).replace('f2', 'g') },
    /test\.csv: It has no column "f2".* rename/,
  ],
  [
    'an unknown label',
    { 'train.csv': withLine(table, 7, '1,1,1,1,1,1,9') },
    /train\.csv: The label "9" on line 7 is not among the model's classes \("0", "1", "2"\)\. Correct/,
  ],
  [
    'a missing label',
    { 'train.csv': withLine(table, 7, '1,1,1,1,1,1,') },
    /train\.csv: The label on line 7 is missing\. Fill/,
  ],
  [
    'an unknown label column',
    {},
    /train\.csv: It has no column "kind".* Choose the label from "label", "f5"/,
    ['--label', 'kind'],
  ],
  [
    'a label that is one of several likely columns',
    {
      'train.csv': table
        .replace('label', 'stage')
        .replace(/^(.+),(\w+)$/gm, (row, _, label) =>
          label === 'stage' ? `${row},ward,notes` : `${row},${label},seen`,
        ),
    },
    /train\.csv: It is not clear which of "ward", "stage", "notes", .* Name their column with --label/,
    ['--classes', '0,1,2'],
  ],
  ['an unknown slice column', {}, /train\.csv: It has no column "sex" to slice by\. Remove/, ['--slices', 'sex']],
  [
    'a word among numbers',
    { 'train.csv': withLine(table, 4, '1,1,abc,1,1,1,0') },
    /train\.csv: On line 4, column "f2" holds "abc".* Correct/,
  ],
  ['a table cut short', { 'train.csv': table.slice(0, -20) }, /train\.csv: Line 1,501 has \d cells.* cut short/],
  ['a gzip file cut short', { 'train.csv': gzipSync(table).subarray(0, 999) }, /train\.csv: The gzip file is damaged/],
  [
    'an array cut short',
    { 'x.npy': npy(TRAIN.x.flat(), [1500, 6]).subarray(0, 999) },
    /x\.npy: It is cut short.* Save/,
    arrays,
  ],
  [
    'too few labels',
    { 'x.npy': npy(TRAIN.x.flat(), [1500, 6]), 'y.npy': npy([0, 1], [2]) },
    /y\.npy: It has 2 records, and x\.npy has 1,500 records\. Give/,
    arrays,
  ],
  [
    'broken settings',
    { 'telltale.json': '{\n"defaults": {\n"seed" 1}}' },
    /telltale\.json: It is not valid JSON on line 3/,
  ],
  [
    'a misspelt setting',
    settingsFile({ lable: 'y' }),
    /telltale\.json: The setting defaults is wrong \(.*"lable"\)\. Correct/,
  ],
  ['settings that are null', { 'telltale.json': 'null' }, /telltale\.json: It is not a Telltale settings file/],
  ['missing settings', {}, /other\.json: There is no such file/, ['--config', 'other.json']],
  [
    'an unknown check',
    {},
    /No check is called "membership\.los5"\. Choose from "membership\.loss"/,
    ['--only', 'membership.los5'],
  ],
  ['a seed that is no number', {}, /--seed.* 'x' is invalid/, ['--seed', 'x']],
  ['an unknown flag', {}, /unknown option '--trian'/, ['--trian', 'train.csv']],
  [
    "a user's file in the way",
    { 'out/records.csv': 'mine' },
    /records\.csv: This file is not part of a Telltale report/,
    ['--out', 'out'],
  ],
];

for (const [name, files, message, args = []] of CASES) {
  test(`${name} gets one message, and leaves no report`, () => {
    const folder = safeProject(files);
    assert.match(refusal(folder, [...QUICK, ...args]), message);
    const reports = join(folder, '.telltale', 'reports');
    assert.deepEqual(existsSync(reports) ? readdirSync(reports) : [], []);
  });
}

test('a category that the model refuses is traced to its line', () => {
  const example = (name: string) => readFileSync(join(EXAMPLES, 'health', name));
  const heldOut = String(example('test.csv')).split('\n');
  heldOut[699] = heldOut[699].replace(/,(?:fe)?male,/, ',Other,');
  const files = {
    'model.onnx': example('model.onnx'),
    'train.csv': example('train.csv'),
    'test.csv': heldOut.join('\n'),
  };
  assert.match(refusal(safeProject(files)), /test\.csv: model\.onnx fails on line 700, .* category .*"Other".* Spell/);
});

test('a missing checkpoint is named', () => {
  assert.match(refusal(safeProject(), QUICK, 'gone.onnx'), /gone\.onnx: There is no such file/);
});
