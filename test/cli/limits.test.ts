import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { constants, crc32, deflateRawSync, gzipSync } from 'node:zlib';
import { create, toBinary } from '@bufbuild/protobuf';
import { encode } from 'fast-png';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { ModelProtoSchema } from 'onnx-buf';
import { readSource } from '../../server/data/source';
import { idx, npy, rawNpy } from '../support/arrays';
import { cappedNode, needsLinux } from '../support/capped';
import { CLI, QUICK, safeProject } from '../support/cli';
import { FIXTURES, folderWith, type Files } from '../support/folder';
import { xlsx } from '../support/tables';

const SECONDS = 20;
const format = (name: string): Buffer => readFileSync(join(FIXTURES, 'formats', name));
const repeated = (piece: Uint8Array, times: number): Buffer => Buffer.concat(Array(times).fill(piece));
const nested = (open: string, close: string, depth = 200_000): string => `${open.repeat(depth)}1${close.repeat(depth)}`;

/** Unfinished deflate data for so many times 16 MB of zeros. */
const zeros = (times: number) =>
  repeated(deflateRawSync(Buffer.alloc(1 << 24), { finishFlush: constants.Z_SYNC_FLUSH }), times);

/** An archive whose one entry is these bytes, said to be deflated from `size`. */
function zipOf(name: string, deflated: Uint8Array, size: number): Buffer {
  const archive = Buffer.from(zipSync({ [name]: deflated }, { level: 0 }));
  const entry = archive.lastIndexOf('PK\x01\x02');
  archive.writeUInt16LE(8, entry + 10);
  archive.writeUInt32LE(size, entry + 24);
  return archive;
}

function pngOf(width: number, height: number, data: Uint8Array): Buffer {
  const word = (value: number): Buffer => Buffer.from(Uint32Array.of(value).buffer).reverse();
  const chunk = (type: string, ...parts: Uint8Array[]): Buffer => {
    const body = Buffer.concat([Buffer.from(type), ...parts]);
    return Buffer.concat([word(body.length - 4), body, word(crc32(body))]);
  };
  const signature = encode({ width: 1, height: 1, data: new Uint8Array(4) }).subarray(0, 8);
  const header = chunk('IHDR', word(width), word(height), Uint8Array.of(8, 6, 0, 0, 0));
  return Buffer.concat([signature, header, chunk('IDAT', Uint8Array.of(0x78, 0x9c), data), chunk('IEND')]);
}

function jpegOf(side: number): Buffer {
  const jpeg = format('picture.jpg');
  for (const field of [5, 7]) jpeg.writeUInt16BE(side, jpeg.indexOf(Uint8Array.of(0xff, 0xc0)) + field);
  return jpeg;
}

function farCell(): Uint8Array {
  const parts = unzipSync(xlsx({ one: [['a'], [1]] }));
  const name = 'xl/worksheets/sheet0.xml';
  const sheet = strFromU8(parts[name]).replace('r="2"', 'r="1048576"').replace('A2', 'XFD1048576');
  return zipSync({ ...parts, [name]: strToU8(sheet) });
}

function nestedModel(depth: number): Uint8Array {
  let graph: object = {};
  for (let level = 0; level < depth; level++) graph = { node: [{ opType: 'If', attribute: [{ g: graph }] }] };
  return toBinary(ModelProtoSchema, create(ModelProtoSchema, { irVersion: 8n, graph }));
}

/** Nine to the twelfth power, if every alias were spelled out. */
const ALIASES = Array.from(
  { length: 12 },
  (_, at) => `a${at}: &a${at} [${Array(9).fill(at ? `*a${at - 1}` : 1)}]\n`,
).join('');
const FLOATS = "'descr': '<f4', 'fortran_order': False";
const LONG_LINE = repeated(gzipSync('x'.repeat(1 << 20)), 100);

const DATA: [what: string, name: string, content: () => string | Uint8Array, message: RegExp][] = [
  ['8 GB of zeros', 'a.csv.gz', () => repeated(gzipSync(Buffer.alloc(1 << 24)), 500), /more than 1,000 times its size/],
  ['4 GB of zeros', 'a.npz', () => zipOf('x.npy', zeros(240), 240 * 2 ** 24), /more than 1,000 times its size/],
  ['4 GB said to be 1 KB', 'a.npz', () => zipOf('x.npy', zeros(240), 1000), /archive is damaged/],
  ['4 GB said to be 20 MB', 'a.npz', () => zipOf('x.npy', zeros(240), 20e6), /longer than the directory says/],
  ['4 GB of zeros', 'a.xlsx', () => zipOf('xl/workbook.xml', zeros(240), 240 * 2 ** 24), /more than 500 MB/],
  ['a cell in the farthest corner', 'a.xlsx', farCell, /more than 50,000,000 cells/],
  ['101 million empty rows', 'a.parquet', () => format('too-many-rows.parquet'), /more than 100,000,000 rows/],
  ['a page of 1 GB in a column of 1 KB', 'a.parquet', () => format('oversized-page.parquet'), /larger than its column/],
  ['a header that claims 4 TB', 'a.npy', () => rawNpy(FLOATS, [1e6, 1e6], new Uint8Array(8)), /header promises/],
  [
    'a trillion empty strings',
    'a.npy',
    () => rawNpy(FLOATS.replace('f4', 'U0'), [1e12], new Uint8Array(8)),
    /no values/,
  ],
  ['four billion empty records', 'a.idx', () => idx([], [4e9, 0]), /no values/],
  ['ten billion pixels', 'a.png', () => pngOf(1e5, 1e5, zeros(1)), /100,000 × 100,000 pixels/],
  ['4 GB behind one pixel', 'a.png', () => pngOf(1, 1, zeros(240)), /more data than its size allows/],
  ['four billion pixels', 'a.jpg', () => jpegOf(65_000), /65,000 × 65,000 pixels/],
  ['81 million pixels in 300 bytes', 'a.jpg', () => jpegOf(9000), /too short for its size/],
  ['an endless line', 'a.csv.gz', () => LONG_LINE, /Line 1 is longer than 32,000,000/],
  ['an endless line', 'a.jsonl.gz', () => LONG_LINE, /Line 1 is longer than 32,000,000/],
  ['a million columns', 'a.csv', () => `${'1,'.repeat(1e6)}1\n`, /more than 500,000 columns/],
  [
    'new columns on every line',
    'a.jsonl',
    () => Array.from({ length: 1e5 }, (_, at) => `{"${at}":1}\n`).join(''),
    /cells/,
  ],
  ['deep nesting', 'a.jsonl', () => `{"x":${nested('[', ']')}}\n`, /Line 1 is nested more than 100 levels/],
];

for (const [what, name, content, message] of DATA) {
  test(`${name} with ${what} is refused within 1 GB`, needsLinux, () => {
    const script = [
      'audit',
      'model.onnx',
      ...QUICK,
      '--train',
      name,
      '--test',
      name,
      '--train-labels',
      'y.npy',
      '--test-labels',
      'y.npy',
    ];
    const files = { [name]: content(), 'y.npy': npy([0], [1]) };
    assertRefused(files, /\.(?:png|jpg)$/.test(name) ? script : script.slice(0, -6), name, message);
  });
}

const AUDIT = ['audit', 'model.onnx', ...QUICK];
const APPETITE = ['audit', 'model.onnx', '--only', 'structure', '--risk-appetite', 'a.yaml'];
const SACROML = `{"a":{"status":"failed","metadata":{"target_model":"m","target_model_params":{"p":${nested('[', ']')}}}}}`;

const OTHERS: [what: string, name: string, content: string | Uint8Array, args: string[], message: RegExp][] = [
  ['deep subgraphs', 'model.onnx', nestedModel(200), AUDIT, /nested more than 100 levels/],
  ['deep nesting', 'telltale.json', `{"defaults":${nested('[', ']')}}`, AUDIT, /nested more than 100 levels/],
  [
    'deep nesting',
    'a.predictions.json',
    `{"train":${nested('[', ']')}}`,
    ['audit', 'a.predictions.json'],
    /nested more/,
  ],
  ['deep nesting', 'a.json', SACROML, ['export', 'a.json', '--format', 'html', '--out', 'a.html'], /nested more/],
  [
    'deep nesting',
    'target.yaml',
    `model_params: ${nested('[', ']', 20_000)}`,
    ['audit', 'target.yaml'],
    /SACRO-ML target/,
  ],
  ['multiplying aliases', 'target.yaml', ALIASES, ['audit', 'target.yaml'], /alias count/],
  ['deep nesting', 'a.yaml', `safe_threshold: ${nested('[', ']', 20_000)}`, APPETITE, /not valid YAML/],
];

for (const [what, name, content, args, message] of OTHERS)
  test(`${name} with ${what} is refused within 1 GB`, needsLinux, () =>
    assertRefused({ [name]: content }, args, name, message),
  );

function assertRefused(files: Files, args: string[], name: string, message: RegExp): void {
  const { status, stderr } = cappedNode(safeProject(files), [CLI, ...args], SECONDS);
  assert.equal(status, 2, stderr.slice(0, 2000));
  assert.ok(stderr.includes(`telltale: ${name}: `), stderr);
  assert.match(stderr, message);
}

test('absurdly nested code does not keep the linter from the other files', needsLinux, () => {
  const risky =
    'from sklearn.ensemble import RandomForestClassifier\nRandomForestClassifier(bootstrap=False).fit(x, y)\n';
  const target = 'model:\n  _target_: sklearn.tree.DecisionTreeClassifier\n';
  const folder = folderWith({
    'brackets.py': `${risky}x = ${nested('[', ']', 20_000)}\n`,
    'calls.py': `${risky}x = ${nested('f(', ')', 20_000)}\n`,
    'sum.py': `${risky}x = ${nested('1 + ', '', 20_000)}\n`,
    'chain.py': `${risky}x = a${'.b()'.repeat(20_000)}\n`,
    'blocks.py': risky + Array.from({ length: 1000 }, (_, at) => `${' '.repeat(at)}if x:\n`).join(''),
    'aliases.yaml': `${ALIASES}${target}  max_depth: *a11\n`,
    'deep.yaml': `${target}  max_depth: ${nested('[', ']', 20_000)}\n`,
    'usual.py': risky,
  });
  const { status, stdout, stderr } = cappedNode(folder, [CLI, 'lint', '.', '--format', 'json'], 2 * SECONDS);
  assert.equal(status, 1, stderr.slice(0, 2000));
  assert.ok(JSON.parse(stdout).some(({ path }) => path === 'usual.py'));
});

test('one-hot data that packs several hundredfold is still read', async () => {
  const [records, width] = [20_000, 1000];
  const values = new Float64Array(records * width);
  for (let row = 0; row < records; row++) values[row * width + ((row * row) % 997)] = 1;
  const packed = gzipSync(rawNpy(FLOATS.replace('f4', 'f8'), [records, width], new Uint8Array(values.buffer)));
  assert.ok(values.byteLength > 300 * packed.length);
  const { fields } = await readSource(join(folderWith({ 'a.npy.gz': packed }), 'a.npy.gz'));
  assert.deepEqual([fields[0].records, fields[0].size], [records, width]);
});
