import assert from 'node:assert/strict';
import { test } from 'node:test';
import { npy } from '../support/arrays';
import { QUICK, refusal } from '../support/cli';
import { csv, forBoth, HEADER, leakyProject, MEMBERS, OTHERS, resultOf, rowsOf, together } from '../support/tables';

const [TRAIN, TEST] = [MEMBERS, OTHERS].map((set) => rowsOf(set).slice(1));
const FORGET = TRAIN.slice(10, 30);
const table = (rows: typeof TRAIN): string => csv([HEADER, ...rows]);

function audited(files: Parameters<typeof leakyProject>[0], args: string[]) {
  const { report, figures } = resultOf(leakyProject({ ...forBoth('%.csv', csv), ...files }), args);
  return { sizes: [report.data.train.audited, report.data.test.audited], notes: report.data.notes.join(' '), figures };
}

test('a file, arrays and row numbers all leave the same retained records as the members', () => {
  const byRows = audited({}, ['--forget-rows', '11-29,30,12']);
  assert.deepEqual(byRows.sizes, [70, 70]);
  const byFile = audited({ 'gone.csv': table(FORGET.toReversed()) }, ['--forget', 'gone.csv']);
  assert.deepEqual(byFile.figures.losses, byRows.figures.losses);
  const arrays = {
    'x_gone.npy': npy(MEMBERS.x.slice(10, 30).flat(), [20, 6]),
    'y_gone.npy': npy(MEMBERS.y.slice(10, 30), [20]),
  };
  assert.deepEqual(audited(arrays, ['--forget', 'x_gone.npy']).figures.losses, byRows.figures.losses);
});

test('a forget set stands alone when the training data is already the rest', () => {
  const files = { 'train.csv': table(TRAIN.toSpliced(10, 20)), 'gone.csv': table(FORGET) };
  const { sizes, notes } = audited(files, ['--forget', 'gone.csv']);
  assert.deepEqual(sizes, [70, 70]);
  assert.match(notes, /No record of the forget set is in train.csv/);
});

test('rounded copies are matched, and records that are not found are counted', () => {
  const rounded = FORGET.map((row) => row.map((cell) => Number(Number(cell).toFixed(2))));
  const strangers = TEST.slice(0, 2).map((row) => [99, ...row.slice(1)]);
  const { sizes, notes } = audited({ 'gone.csv': table([...rounded, ...strangers]) }, ['--forget', 'gone.csv']);
  assert.deepEqual(sizes, [70, 70]);
  assert.match(notes, /rounded copies of training rows: 20 .* Not found in train.csv: 2 /);
});

test('copies of a forgotten record are neither members nor held out', () => {
  const files = { 'train.csv': table([...TRAIN, FORGET[0]]), 'test.csv': table([...TEST, ...FORGET]) };
  assert.deepEqual(audited(files, ['--forget-rows', '11-30']).sizes, [70, 70]);
});

test('where rows repeat by nature, each forgotten record takes one row', () => {
  const files = { 'train.csv': table([...TRAIN, FORGET[0]]), 'test.csv': table([...TEST, TEST[0]]) };
  const { sizes } = audited({ ...files, 'gone.csv': table(FORGET) }, ['--forget', 'gone.csv']);
  assert.deepEqual(sizes, [71, 71]);
});

test('a forget set may keep the column that parts the sets', () => {
  const all = together('split', 'train', 'test');
  const gone = [all[0], ...all.filter((row) => row[2] === 'train').slice(0, 20)];
  const files = { 'all.csv': csv(all), 'gone.csv': csv(gone) };
  const args = ['--train', 'all.csv', '--split', 'split', '--forget', 'gone.csv'];
  assert.deepEqual(audited(files, args).sizes, [70, 70]);
});

test('a forget set that cannot be meant is refused', () => {
  const folder = leakyProject({
    ...forBoth('%.csv', csv),
    'bare.csv': csv(rowsOf(MEMBERS).map((row) => row.slice(0, -1))),
  });
  const cases: [string[], RegExp][] = [
    [['--forget-rows', '91'], /no record 91 to forget/],
    [['--forget-rows', '0'], /row numbers from 1/],
    [['--forget', 'train.csv'], /next to none of the training records/],
    [['--forget', 'test.csv'], /none of the held-out records/],
    [['--forget', 'bare.csv'], /bare.csv.*no column "label"/],
    [['--forget', 'train.csv', '--forget-rows', '1'], /Both "forget" and "forgetRows"/],
  ];
  for (const [args, message] of cases) assert.match(refusal(folder, [...QUICK, ...args]), message);
});
