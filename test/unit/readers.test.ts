import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { readNumbers } from '../../server/data/field';
import { readSource } from '../../server/data/source';
import { indices } from '../../server/stats/random';
import { npy, npz, rawNpy } from '../support/arrays';
import { folderWith } from '../support/folder';

async function read(name: string, content: string | Uint8Array) {
  const { fields } = await readSource(join(folderWith({ [name]: content }), name));
  return { fields, numbers: () => [...readNumbers(fields, indices(fields[0].records))] };
}

const PLAIN = 'âge,pay\n1.5,2000\n-3,4.25\n';

for (const [name, content] of Object.entries({
  plain: PLAIN,
  'a byte-order mark and CRLF': `\ufeff${PLAIN.replaceAll('\n', '\r\n')}`,
  'UTF-16': Buffer.from(`\ufeff${PLAIN}`, 'utf16le'),
  'Windows-1252': Buffer.from(PLAIN, 'latin1'),
  'semicolons and decimal commas': 'âge;pay\n1,5;2.000\n-3;4,25\n',
  'a title, blank rows and padding': 'Wages\n\n âge , pay \n1.5 , "2,000"\n\n−3,4.25\n,\n'.replace(' "', '"'),
  'no last line break': PLAIN.trim(),
})) {
  test(`a table with ${name} reads the same`, async () => {
    const { fields, numbers } = await read('t.csv', content);
    assert.deepEqual(
      fields.map((field) => field.name),
      ['âge', 'pay'],
    );
    assert.deepEqual(numbers(), [1.5, 2000, -3, 4.25]);
  });
}

test('a number that could be read two ways is refused', async () => {
  const { numbers } = await read('t.csv', 'a;b\n1.234;5\n2;6\n');
  assert.throws(numbers, /line 2, column "a" holds "1.234", which could mean 1.234 or 1234/);
});

for (const [name, description, body] of [
  ['column-major', "'descr': '|u1', 'fortran_order': True", [1, 3, 2, 4]],
  ['big-endian', "'descr': '>i2', 'fortran_order': False", [0, 1, 0, 2, 0, 3, 0, 4]],
  ['half-precision', "'descr': '<f2', 'fortran_order': False", [0, 0x3c, 0, 0x40, 0, 0x42, 0, 0x44]],
] as const) {
  test(`a ${name} array reads row by row`, async () => {
    assert.deepEqual((await read('a.npy', rawNpy(description, [2, 2], Uint8Array.from(body)))).numbers(), [1, 2, 3, 4]);
  });
}

test('an array of strings gives text, and one of pickles is refused', async () => {
  const letters = new Uint8Array(Uint32Array.of(0x6e, 0x6f, 0xe9, 0).buffer);
  const { fields } = await read('a.npy', rawNpy("'descr': '<U2', 'fortran_order': False", [2], letters));
  assert.deepEqual([fields[0].text(0), fields[0].text(1)], ['no', 'é']);
  await assert.rejects(read('a.npy', rawNpy("'descr': '|O', 'fortran_order': False", [2], letters)), /pickled/);
});

test('an archive made by the macOS Finder reads the same', async () => {
  const { numbers } = await read('a.npz', npz({ x: npy([1, 2], [2]), '__MACOSX/._x': Buffer.from('a resource fork') }));
  assert.deepEqual(numbers(), [1, 2]);
});

test('no flipped bit in a compressed archive changes its numbers unnoticed', async () => {
  const values = Array.from(indices(24), (at) => at % 7);
  const archive = npz({ x: npy(values, [24]) });
  for (const at of archive.keys()) {
    const result = await read('a.npz', archive.with(at, archive[at] ^ 4)).catch((error: Error) => error);
    if (result instanceof Error) assert.equal(result.name, 'InputError');
    else assert.deepEqual(result.numbers(), values);
  }
});
