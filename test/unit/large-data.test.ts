import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { scoreLines } from '../../server/audit/compare/score-lines';
import type { Specimen } from '../../server/checks/specimen';
import { groupsOf } from '../../server/checks/structure/groups';
import { readNumbers } from '../../server/data/field';
import { readSource } from '../../server/data/source';
import { MOST_BYTES_IN_MEMORY, Spool } from '../../server/data/spool';
import { classPredictions } from '../../server/models/predictions';
import { REPORT_FILES } from '../../server/protocol/report';
import { indices, Random } from '../../server/stats/random';
import { npy } from '../support/arrays';
import { folderWith } from '../support/folder';

function useTemporaryFolder(t: TestContext, folder: string): void {
  const name = process.platform === 'win32' ? 'TEMP' : 'TMPDIR';
  const usual = tmpdir();
  process.env[name] = folder;
  t.after(() => (process.env[name] = usual));
}

test('what goes to disk comes back the same, and has no name there', (t) => {
  const folder = folderWith({});
  useTemporaryFolder(t, folder);
  const spool = new Spool('train.csv');
  const values = [['é', '\ud800', ''], Float64Array.of(NaN, -0, 0.1), 'text'];
  const kept = values.map((value) => spool.keep(value, MOST_BYTES_IN_MEMORY + 1));
  assert.notEqual(kept[0](), values[0]);
  assert.deepEqual(
    kept.map((read) => read()),
    values,
  );
  assert.deepEqual(readdirSync(folder), []);
});

test('a temporary folder that cannot be written is named, with a remedy', (t) => {
  useTemporaryFolder(t, join(folderWith({}), 'absent'));
  assert.throws(() => new Spool('train.csv').keep('text', Infinity), /train\.csv.*absent.*TMPDIR/s);
});

test('a table too large for memory gives each cell as written, in any order', async () => {
  const records = 20_000;
  const note = (row: number): string => `note ${row} `.padEnd(1000, 'x');
  const amount = (row: number): string => (row === 19_000 ? 'NA' : row === 18_000 ? '' : `${row}.10`);
  const lines = Array.from(
    { length: records },
    (_, row) => `${amount(row)}, ${note(row)},${row === 19_500 ? 'x' : row}`,
  );
  const file = join(folderWith({ 'a.csv': ['amount,note,code', ...lines].join('\n') }), 'a.csv');
  const [amounts, notes, codes] = (await readSource(file)).fields;
  const rows = [19_999, 0, 17_407, 17_408, 19_000, 18_000, 19_001, 1023, 1024];
  assert.deepEqual(
    [...readNumbers([amounts], rows)],
    rows.map((row) => parseFloat(amount(row))),
  );
  assert.deepEqual(
    rows.map((row) => [amounts.text(row), notes.text(row)]),
    rows.map((row) => [amount(row), note(row)]),
  );
  assert.equal(notes.untrimmed?.(19_000), ` ${note(19_000)}`);
  assert.deepEqual([amounts.isNumeric(), codes.isNumeric()], [true, false]);
  assert.throws(() => readNumbers([codes], [0]), /line 19,502, column "code" holds "x"/);
});

test('a decimal comma is followed through every page of a table', async () => {
  const lines = Array.from({ length: 3000 }, (_, row) => `${row},5;1.${String(row % 1000).padStart(3, '0')}`);
  const { fields } = await readSource(join(folderWith({ 'a.csv': ['a;b', ...lines].join('\n') }), 'a.csv'));
  assert.deepEqual([...readNumbers(fields, [7, 2999])], [7.5, 1007, 2999.5, 1999]);
});

for (const level of [0, 1] as const) {
  test(`a large archive at compression level ${level} gives a sample's records, and is refused when cut`, async () => {
    const [records, size] = [4500, 1000];
    const values = new Float32Array(records * size).map((_, at) => Math.floor(at / 500));
    const archive = zipSync({ 'x.npy': npy(values, [records, size]) }, { level });
    const file = join(folderWith({ 'a.npz': archive }), 'a.npz');
    const rows = [...new Random(0).sample(records, 300), 5, 5, 4];
    const read = readNumbers((await readSource(file)).fields, rows);
    assert.deepEqual(
      new Float32Array(read),
      new Float32Array(rows.flatMap((row) => [...values.subarray(row * size, (row + 1) * size)])),
    );
    writeFileSync(file, archive.subarray(0, -30));
    await assert.rejects(readSource(file), /damaged or cut short/);
  });
}

test('a large gzip file is read in pieces, and is refused when its checksum is wrong', async () => {
  const random = new Random(0);
  const values = new Uint8Array(5e6).map(() => random.below(256));
  const packed = gzipSync(npy(values, [5000, 1000], '|u1'), { level: 1 });
  const file = join(folderWith({ 'a.npy.gz': packed }), 'a.npy.gz');
  assert.deepEqual(new Uint8Array(readNumbers((await readSource(file)).fields, [4999])), values.slice(-1000));
  packed[packed.length - 6] ^= 1;
  writeFileSync(file, packed);
  await assert.rejects(readSource(file), /gzip file is damaged/);
});

test("a report's records are read whole where quoted line breaks cross the pieces of the file", () => {
  const labels = Array.from({ length: 30_000 }, (_, row) => `é "${row}",\n`.repeat(8));
  const lines = labels.map((label, row) => `train,${row},"${label.replaceAll('"', '""')}"\n`);
  const folder = folderWith({ [REPORT_FILES.scores]: `set,row,label\n${lines.join('')}` });
  assert.deepEqual(
    [...scoreLines(folder, ['label', 'speaker'])],
    labels.map((label) => ({ label })),
  );
});

test('groups count the records outside the sample, unless that would take too long', async () => {
  const predict = (rows: Uint32Array) =>
    classPredictions(
      Float64Array.from(rows, (row) => row % 3),
      'logits',
      new Int32Array(rows.length),
      rows.length,
    );
  const sizesWithin = async (seconds: number): Promise<number[]> => {
    const train = { slots: [], records: 3000, rows: indices(30) };
    const specimen = { train, predict: async (_, rows) => predict(rows) } as Specimen;
    return [...(await groupsOf(specimen, predict(train.rows), seconds)).sizes];
  };
  assert.deepEqual(await sizesWithin(Infinity), [1000, 1000, 1000]);
  assert.deepEqual(await sizesWithin(0), [10, 10, 10]);
});
