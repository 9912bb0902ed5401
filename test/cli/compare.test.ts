import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Comparison, Trend } from '../../server/protocol/comparison';
import { idealSpec, memoriser } from '../support/blobs';
import { auditReport, QUICK, safeProject, telltale, TRAIN } from '../support/cli';
import { folderWith } from '../support/folder';
import { onnxModel } from '../support/onnx';
import { transcriptsOf, transcriptsProject } from '../support/transcripts';

const project = safeProject({ 'run/epoch_2.onnx': onnxModel(idealSpec()), 'run/epoch_10.onnx': memoriser(TRAIN) });
const read = (file: string): string => readFileSync(join(project, file), 'utf8');
const reports = (): string[] => readdirSync(join(project, '.telltale', 'reports'));

test('epochs audits a run in numeric order, and says where to stop', () => {
  const { status, stdout, stderr } = telltale(project, ['epochs', 'run', '--json', ...QUICK]);
  assert.equal(status, 0, stderr);
  const { points, headline } = JSON.parse(stdout) as Trend;
  assert.deepEqual(
    points.map(({ epoch, verdict }) => `${epoch} ${verdict.risk}`),
    ['2 low', '10 high'],
  );
  assert.match(headline, /^Keep epoch 2/);
});

test('epochs keeps the current reports, and goes on past a damaged checkpoint', () => {
  const earlier = reports();
  writeFileSync(join(project, 'run', 'epoch_5.onnx'), 'cut short');
  const { status, stdout, stderr } = telltale(project, ['epochs', 'run', ...QUICK]);
  assert.equal(status, 2);
  assert.match(stderr, /telltale: epoch_5\.onnx: /);
  assert.match(stdout, /Left out.*epoch_5\.onnx/);
  assert.deepEqual(reports(), earlier);
});

test('compare takes checkpoints or reports, and leaves the records out unless asked', () => {
  const plain = telltale(project, ['compare', 'run/epoch_10.onnx', 'run/epoch_2.onnx', '--out', 'out']);
  assert.match(plain.stdout, /^SAFER\nThe risk fell from high to low/, plain.stderr);
  assert.doesNotMatch(read('out/comparison.html'), /"Row \d/);

  const [safe, leaky] = ['epoch_2', 'epoch_10'].map(
    (name) => `.telltale/reports/${reports().find((id) => id.includes(name))}`,
  );
  const full = telltale(project, [
    'compare',
    safe,
    `${leaky}/report.json`,
    '--out',
    'out',
    '--json',
    '--include-records',
  ]);
  assert.equal((JSON.parse(full.stdout) as Comparison).change, 'riskier');
  assert.equal(read('out/comparison.json'), full.stdout);
  assert.match(read('out/comparison.html'), /"Row \d/);
});

test("compare refuses a user's own file in its way, and a checkpoint that has changed", () => {
  const pair = ['compare', 'run/epoch_10.onnx', 'run/epoch_2.onnx'];
  writeFileSync(join(project, 'comparison.html'), 'mine');
  assert.match(telltale(project, [...pair, '--out', '.']).stderr, /would be replaced/);
  assert.equal(read('comparison.html'), 'mine');

  writeFileSync(join(project, 'run', 'epoch_2.onnx'), memoriser(TRAIN));
  const { status, stderr } = telltale(project, pair);
  assert.equal(status, 2);
  assert.match(stderr, /epoch_2\.onnx: .*up-to-date report/);
});

test('saved transcripts count as the same data only if their speakers are the same', () => {
  const crowd = (prefix: string, errors: number) => transcriptsOf({ prefix, speakers: 120, utterances: 2, errors });
  const [leaky, fair, strangers] = [crowd('m', 0), crowd('m', 0.3), crowd('x', 0.3)].map((heard) => {
    const folder = folderWith(transcriptsProject(heard, crowd('n', 0.3)));
    auditReport(folder, ['--out', 'out'], 'asr.transcripts.json');
    return join(folder, 'out');
  });
  const compare = (before: string) =>
    JSON.parse(telltale(project, ['compare', before, leaky, '--json']).stdout) as Comparison;
  const { warnings, moves, cost } = compare(fair);
  assert.deepEqual(warnings, []);
  assert.equal('matched' in moves && moves.matched, 120);
  assert.match(cost, /word error rate/);
  assert.match(compare(strangers).warnings.join(), /different training data/);
});
