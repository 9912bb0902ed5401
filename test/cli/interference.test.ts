import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sha256Of } from '../../server/data/files';
import { readSettingsFile } from '../../server/project/settings-file';
import { npy } from '../support/arrays';
import { blobs, blobsCsv, idealSpec, memoriser } from '../support/blobs';
import { auditReport, CLI, QUICK, refusal, safeProject, settingsFile, TEST, TRAIN } from '../support/cli';
import { bundled, draftsBelow, runNode, wholeReport } from '../support/faults';
import { folderWith, type Files } from '../support/folder';
import { onnxModel } from '../support/onnx';

const reportsIn = (folder: string) => {
  const store = join(folder, '.telltale', 'reports');
  return readdirSync(store).map((id) => wholeReport(join(store, id)));
};

test('audits of one checkpoint at once share the cache, and each keeps a whole report', async () => {
  const settings = { only: ['membership.lira'], references: 4, device: 'cpu', recipe: { epochs: 3 } };
  const folder = safeProject(settingsFile(settings));
  const runs = [[], [], ['--out', 'out'], ['--out', 'out']].map((args) =>
    runNode(folder, [CLI, 'audit', 'model.onnx', ...args]),
  );
  for (const { status, stderr } of await Promise.all(runs)) assert.equal(status, 0, stderr);
  const [first, second] = reportsIn(folder);
  assert.ok(first.attacks.length > 0);
  for (const { attacks } of [second, wholeReport(join(folder, 'out'))]) assert.deepEqual(attacks, first.attacks);
  assert.deepEqual(draftsBelow(folder), []);
});

test("processes that write telltale.json at once lose none of each other's entries", async () => {
  const folder = folderWith({ 'telltale.json': '{\n  // Ours\n  "version": 1\n}\n' });
  const script = bundled(`
    import { resolve } from 'node:path';
    import { rememberSettings } from './server/project/settings-file';
    for (let seed = 0; seed < 40; seed++) rememberSettings(resolve('telltale.json'), resolve(process.argv[2] + seed), { seed });`);
  const runs = await Promise.all(['a', 'b', 'c'].map((name) => runNode(folder, [script, name])));
  for (const { status, stderr } of runs) assert.equal(status, 0, stderr);
  assert.equal(Object.keys(readSettingsFile(join(folder, 'telltale.json')).checkpoints).length, 120);
  assert.match(readFileSync(join(folder, 'telltale.json'), 'utf8'), /\/\/ Ours/);
  assert.deepEqual(readdirSync(folder), ['telltale.json']);
});

/** The file is overwritten with `content` just as the audit announces the stage, or starts to hash that file. */
function replacing(name: string, content: string | Uint8Array, moment: string, files: Files = {}) {
  const hook = `const fs = require('fs');
    const replace = () => fs.existsSync('next') && (fs.copyFileSync('next', '${name}'), fs.rmSync('next'));
    const [write, { createReadStream }] = [process.stderr.write.bind(process.stderr), fs];
    process.stderr.write = (text) => (text.includes('${moment}') && replace(), write(text));
    fs.createReadStream = (path, options) => ('${moment}' === 'hashing' && path.endsWith('${name}') && replace(), createReadStream(path, options));`;
  return safeProject({ ...files, next: content, 'hook.js': hook });
}
const HOOKED = { NODE_OPTIONS: '--require ./hook.js' };

test('a checkpoint replaced after it was loaded gets the report and the hash of the one that was loaded', () => {
  const leaky = memoriser(TRAIN);
  const folder = replacing('model.onnx', onnxModel(idealSpec()), 'Reading the data', { 'model.onnx': leaky });
  const { model, verdict } = auditReport(folder, QUICK, 'model.onnx', HOOKED);
  assert.notDeepEqual(readFileSync(join(folder, 'model.onnx')), Buffer.from(leaky));
  assert.deepEqual([model.files[0].sha256, verdict.risk], [sha256Of(leaky), 'high']);
});

const { weights, ...ideal } = idealSpec();
const weightBytes = (scale: number) => new Uint8Array(Float32Array.from(weights.w.values, (w) => scale * w).buffer);
const external = {
  'model.onnx': onnxModel({ ...ideal, weights: { w: { ...weights.w, location: 'weights.bin' } } }),
  'weights.bin': weightBytes(1),
};
const arrays = {
  'x.npy': npy(TRAIN.x.flat(), [1500, 6]),
  'y.npy': npy(TRAIN.y, [1500]),
  ...settingsFile({ train: 'x.npy', trainLabels: 'y.npy', test: 'test.csv' }),
};

for (const [name, content, moment, files] of [
  ['weights.bin', weightBytes(2), 'Reading the data', external],
  ['train.csv', blobsCsv(blobs(1500, 3)), 'hashing', {}],
  ['x.npy', npy(TEST.x.flat(), [1500, 6]), 'Checking the set-up', arrays],
] as const) {
  test(`${name}, replaced between two readings, stops the audit`, () => {
    const folder = replacing(name, content, moment, files);
    assert.match(refusal(folder, QUICK, 'model.onnx', HOOKED), new RegExp(`${name}: It changed while it was in use`));
    assert.deepEqual(reportsIn(folder), []);
  });
}

const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', folderWith()]).status === 0;

test(
  'a full disk costs no earlier report, and leaves nothing half-written',
  { skip: !canMount && 'No disk can be mounted' },
  () => {
    const folder = safeProject({ ...settingsFile({ recipe: { epochs: 3 } }), 'disk/.keep': '' });
    const script = `mount -t tmpfs -o size=8m none disk && cp *.* disk && cd disk || exit 1
    "$@" && "$@" --out out && cp -r . ../before || exit 1
    cat /dev/zero > filler
    "$@" --only membership.lira --references 4; echo "status $?"
    truncate -s -100K filler
    "$@"; echo "status $?"
    "$@" --out out; echo "status $?"
    rm filler; cp -r . ../after`;
    const command = [process.execPath, CLI, 'audit', 'model.onnx', ...QUICK];
    const { stdout, stderr } = spawnSync('unshare', ['-rm', 'sh', '-c', script, 'sh', ...command], {
      cwd: folder,
      encoding: 'utf8',
    });
    assert.deepEqual(stdout.match(/^status \d+/gm), Array(3).fill('status 2'), stderr);
    assert.equal(stderr.match(/^telltale: .*: The disk is full\. Free/gm)?.length, 3, stderr);
    const [before, after] = ['before', 'after'].map((name) => join(folder, name));
    assert.deepEqual(reportsIn(after), reportsIn(before));
    assert.deepEqual(wholeReport(join(after, 'out')), wholeReport(join(before, 'out')));
    assert.deepEqual(draftsBelow(after), []);
  },
);
