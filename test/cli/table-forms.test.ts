import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { npy, rawNpy } from '../support/arrays';
import { QUICK, refusal } from '../support/cli';
import type { Files } from '../support/folder';
import {
  csv,
  forBoth,
  jsonLines,
  leakyProject,
  MEMBERS,
  OTHERS,
  resultOf,
  rowsOf,
  together,
  xlsx,
  type Rows,
} from '../support/tables';

const CLEAN = forBoth('%.csv', csv);
const clean = resultOf(leakyProject(CLEAN)).figures;

const tables = (write: (rows: Rows) => string | Uint8Array): Files => forBoth('%.csv', write);
const heldOutAs = (change: (rows: Rows) => Rows): Files => ({ ...CLEAN, 'test.csv': csv(change(rowsOf(OTHERS))) });
const features = (rows: Rows): Rows => rows.map((row) => row.slice(0, -1));
const labels = (rows: Rows): Rows => rows.map((row) => row.slice(-1));
const indexed = (rows: Rows, name = ''): Rows => rows.map((row, at) => [at === 0 ? name : 1000 - 3 * at, ...row]);
const counted = (rows: Rows): Rows => rows.map((row, at) => [at === 0 ? '' : at - 1, ...row]);
const inPairs = (rows: Rows): Rows => rows.map((row, at) => [at === 0 ? 'patient_id' : at >> 1, ...row]);
const reversed = ([header, ...rows]: Rows): Rows => [header, ...rows.toReversed()];
const named = ([header, ...rows]: Rows): Rows => [
  header,
  ...rows.map((row) => row.with(-1, ['bad', 'fair', 'good'][Number(row.at(-1))])),
];
const oneHot = (rows: Rows, prefix: string): Rows =>
  labels(rows).map(([label], at) =>
    [0, 1, 2].map((other) => (at === 0 ? `${prefix}${'abc'[other]}` : Number(other === label))),
  );
const numbers = (rows: Rows): number[] => rows.slice(1).flat().map(Number);
const labelArrays = forBoth('y_%.npy', (rows) => npy(numbers(labels(rows)), [rows.length - 1], '<i4'));
const array = (description: string, body: (rows: Rows) => Uint8Array): Files => ({
  ...labelArrays,
  ...forBoth('x_%.npy', (rows) => rawNpy(description, [rows.length - 1, 6], body(features(rows)))),
});
const floats = (values: number[]): Buffer => Buffer.from(Float32Array.from(values).buffer);
const SPLIT = together('split', 'train', 'test');

test('the clean files show the leak', () => {
  assert.equal(clean.risk, 'high');
  assert.equal(clean.losses.length, 160);
});

const FORMS: [name: string, files: Files, args?: string[]][] = [
  ['a byte-order mark and CRLF', tables((rows) => `\ufeff${csv(rows).replaceAll('\n', '\r\n')}`)],
  ['UTF-16', tables((rows) => Buffer.from(`\ufeff${csv(rows, '\t')}`, 'utf16le'))],
  ['Windows-1252 against UTF-8', { ...CLEAN, 'test.csv': Buffer.from(csv(rowsOf(OTHERS)), 'latin1') }],
  ['semicolons and decimal commas', tables((rows) => csv(rows, ';').replaceAll('.', ','))],
  ['a title above the header', tables((rows) => `Clinic visits\nExported,2024,,,,,\n\n${csv(rows)}`)],
  ['blank rows', tables((rows) => csv(rows.flatMap((row, at) => (at % 9 ? [row] : [row, [], row.map(() => '')]))))],
  ['no header', tables((rows) => csv(rows.slice(1)))],
  ["pandas's index column", tables((rows) => csv(indexed(rows)))],
  ["pandas's index column in one file only", heldOutAs(indexed)],
  ["pandas's index column and no header", tables((rows) => csv(indexed(rows).slice(1)))],
  ['another column order in one file', heldOutAs((rows) => rows.map((row) => row.toReversed()))],
  [
    'another column order in both, given the features',
    tables((rows) => csv(rows.map((row) => row.toReversed()))),
    ['--features', 'âge,blood pressure,f2,f3,f4,f5'],
  ],
  [
    'other case and spacing',
    heldOutAs((rows) => rows.with(0, [' ÂGE', 'Blood_Pressure ', 'F 2', 'F3', 'f4', 'f5', 'Label'])),
  ],
  ['labels as names', tables((rows) => csv(named(rows)))],
  [
    'one-hot label columns',
    tables((rows) => csv(oneHot(rows, 'label_').map((flags, at) => [...features(rows)[at], ...flags]))),
  ],
  [
    'labels in a file of their own',
    { ...forBoth('X_%.csv', (rows) => csv(features(rows))), ...forBoth('y_%.csv', (rows) => csv(labels(rows))) },
  ],
  [
    'labels apart, saved as a pandas Series with no name',
    {
      ...forBoth('X_%.csv', (rows) => csv(indexed(features(rows)))),
      ...forBoth('y_%.csv', (rows) => csv(indexed(labels(rows).with(0, [0])))),
    },
  ],
  [
    'labels apart in another order, with ids',
    {
      ...forBoth('%.csv', (rows) => csv(indexed(features(rows), 'patient_id'))),
      ...forBoth('%_labels.csv', (rows) => csv(reversed(indexed(labels(named(rows)), 'Patient ID')))),
    },
  ],
  [
    'one-hot labels apart',
    { ...forBoth('X_%.csv', (rows) => csv(features(rows))), ...forBoth('y_%.csv', (rows) => csv(oneHot(rows, ''))) },
  ],
  [
    'a workbook of text with decimal commas',
    forBoth('%.xlsx', (rows) => xlsx({ A: rows.map((row) => row.map((cell) => String(cell).replace('.', ','))) })),
  ],
  ['JSON Lines', forBoth('%.jsonl', jsonLines)],
  [
    'a workbook for each set, with a title',
    forBoth('%.xlsx', (rows) => xlsx({ Sheet1: [['Clinic visits'], [], ...rows] })),
  ],
  [
    'a workbook with a sheet for each set',
    { 'visits.xlsx': xlsx({ Notes: [['Read me']], Test: rowsOf(OTHERS), Training: rowsOf(MEMBERS) }) },
  ],
  [
    'sheets that are named by flags',
    { 'visits.xlsx': xlsx({ 2023: rowsOf(MEMBERS), 2024: rowsOf(OTHERS) }) },
    ['--train', 'visits.xlsx', '--train-sheet', '2023', '--test-sheet', '2024'],
  ],
  ['a split column', { 'data/visits.csv': csv(SPLIT), 'data/scaler.pkl': 'x' }],
  [
    'a split column with validation rows too',
    { 'visits.csv': csv([...together('Usage', 'Training', 'PublicTest'), [1, 2, 'valid', 3, 4, 5, 6, 0]]) },
  ],
  ['an is_valid column', { 'visits.jsonl': jsonLines(together('is_valid', 'False', 'True')) }],
  [
    'a split column of 0 and 1, given its meaning',
    { 'visits.csv': csv(together('fold', 0, 1)) },
    ['--split', 'fold', '--train-values', '0'],
  ],
  ['a split column and labels apart', { 'X.csv': csv(features(SPLIT)), 'y.csv': csv(labels(SPLIT)) }],
  ['held-out rows marked in the training file', { ...CLEAN, 'train.csv': csv(together('split', 'train', 'val')) }],
  [
    'a Fortran-ordered array',
    array("'descr': '<f4', 'fortran_order': True", (rows) =>
      floats(rows[0].flatMap((_, at) => numbers(rows.map((row) => [row[at]])))),
    ),
  ],
  ['a big-endian array', array("'descr': '>f4', 'fortran_order': False", (rows) => floats(numbers(rows)).swap32())],
];

for (const [name, files, args] of FORMS) {
  test(`${name}: the clean files' result`, () => assert.deepEqual(resultOf(leakyProject(files), args).figures, clean));
}

test('a split column is not fed, and exposed records give their line in the file', () => {
  const folder = leakyProject({ 'visits.csv': csv(SPLIT) });
  const { report } = resultOf(folder);
  assert.equal(report.settings.split, 'split');
  assert.match(report.data.notes.join(), /training set is the 90 of its 160 records whose "split" is "train"/);
  const { columns, records } = JSON.parse(readFileSync(join(folder, 'out', 'exposed.json'), 'utf8'));
  assert.deepEqual(columns.slice(0, 4), ['place in file', 'âge', 'blood pressure', 'f2']);
  for (const { row, cells } of records) {
    assert.equal(SPLIT[Number(cells[0].replace('line ', '')) - 1][0], MEMBERS.x[row - 1][0]);
  }
});

test('a feature that is called is_valid is fed, and divides nothing', () => {
  const flagged = (name: string) => tables((rows) => csv(rows.map((row, at) => row.with(5, at === 0 ? name : at % 2))));
  assert.deepEqual(resultOf(leakyProject(flagged('is_valid'))).figures, resultOf(leakyProject(flagged('f5'))).figures);
});

const REFUSED: [name: string, files: Files, message: RegExp, args?: string[]][] = [
  [
    'a cut line in a file of both sets',
    { 'visits.csv': csv(SPLIT).slice(0, -9) },
    /visits\.csv: Line 161 has/,
    ['--train', 'visits.csv'],
  ],
  [
    'a split of 0 and 1',
    { 'visits.csv': csv(together('split', 0, 1)) },
    /which values of column "split" \("1", "0"\) mark the records.*--train-values/,
  ],
  [
    'a record in no set',
    { 'visits.csv': csv([...SPLIT, [1, 2, '', 3, 4, 5, 6, 0]]) },
    /which values of column "split"/,
  ],
  [
    'a column of members that may be a feature',
    { 'visits.csv': csv(together('gym', 'member', 'non-member')) },
    /could not be found/,
  ],
  [
    'a value in both sets',
    { 'visits.csv': csv(SPLIT) },
    /both list "train"/,
    ['--train-values', 'train', '--test-values', 'train,test'],
  ],
  ['a misspelt value', { 'visits.csv': csv(SPLIT) }, /No record has "trian"/, ['--train-values', 'trian']],
  [
    'two sheets of records',
    forBoth('%.xlsx', (rows) => xlsx({ A: rows, B: rows })),
    /which of "A", "B" holds the training records.*--train-sheet/,
  ],
  [
    'a cut JSON line',
    forBoth('%.jsonl', (rows) => jsonLines(rows).slice(0, -9)),
    /train\.jsonl: Line 90 is not a whole JSON record/,
  ],
  [
    'a cut workbook',
    forBoth('%.xlsx', (rows) => xlsx({ A: rows }).slice(0, 900)),
    /train\.xlsx: The workbook is damaged/,
  ],
  ['a cut Parquet file', forBoth('%.parquet', () => 'PAR1 and no more'), /train\.parquet: The Parquet file is damaged/],
  [
    'an id with no label',
    {
      ...forBoth('%.csv', (rows) => csv(indexed(features(rows), 'id'))),
      ...forBoth('%_labels.csv', (rows) => csv(indexed(labels(rows), 'id').with(2, [5, 0]))),
    },
    /train_labels\.csv: It has no "id" "994", which is on line 3 of train\.csv/,
  ],
  [
    "shuffled records whose labels have a new index of pandas's",
    {
      ...forBoth('X_%.csv', (rows) => csv(reversed(counted(features(rows))))),
      ...forBoth('y_%.csv', (rows) => csv(counted(reversed(labels(rows))))),
    },
    /y_train\.csv: It has the index of X_train\.csv in another order/,
  ],
  [
    'labels in another order under an id that repeats',
    {
      ...forBoth('X_%.csv', (rows) => csv(inPairs(features(rows)))),
      ...forBoth('y_%.csv', (rows) => csv(reversed(inPairs(labels(rows))))),
    },
    /y_train\.csv: Its "patient_id" repeats, and on line 2 it is not that of X_train\.csv/,
  ],
  [
    "another model's data",
    {
      'other/model.joblib': 'x',
      ...forBoth('other/%.csv', csv),
      'served/a.endpoint.json': '{}',
      ...forBoth('served/%.csv', csv),
    },
    /training data could not be found/,
  ],
];

for (const [name, files, message, args = []] of REFUSED) {
  test(`${name} is refused, with the cause`, () =>
    assert.match(refusal(leakyProject(files), [...QUICK, ...args]), message));
}

test('a held-out file whose records are all marked as training ones gets a note', () => {
  const marked = tables((rows) => csv(rows.map((row, at) => [...row, at === 0 ? 'split' : 'train'])));
  const doubts = resultOf(leakyProject(marked)).report.data.notes.filter((note) => note.includes('right file'));
  assert.equal(doubts.length, 1);
  assert.match(doubts[0], /^test\.csv: Every record's "split" is "train", yet the file is used as the held-out set/);
});
