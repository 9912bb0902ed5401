import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../server/protocol/report';
import { blobsCsv, idealSpec } from '../support/blobs';
import { assertClose, auditReport, CLI, refusal, safeProject, settingsFile, telltale } from '../support/cli';
import { folderWith, type Files } from '../support/folder';
import { onnxModel } from '../support/onnx';
import { noisyTable, overfittedMlp, overfittedSpec, type Table } from '../support/trained-mlp';

const [members, unseen, alsoUnseen] = [1, 2, 3].map((seed) => noisyTable(600, seed));
const model = overfittedMlp(members);
const ONLY = ['loss', 'lira', 'rmia', 'attack-r', 'offset'].map((name) => `membership.${name}`).join();
const args = (references: number) => [
  '--device',
  'cpu',
  '--preprocessing',
  'raw',
  '--only',
  ONLY,
  '--references',
  `${references}`,
];
const project = async (files: Files = {}) =>
  folderWith({ 'model.onnx': await model, 'train.csv': blobsCsv(members), 'test.csv': blobsCsv(unseen), ...files });
const aucOf = ({ checks }: Report, name: string) => checks.find(({ id }) => id === `membership.${name}`).metrics.auc;
const standIns = ({ setup }: Report) => setup.find(({ id }) => id === 'setup.references');

test('references trained from the checkpoint alone resemble it, and let LiRA beat the loss threshold', async () => {
  const report = auditReport(await project(), args(8));
  assert.equal(report.verdict.risk, 'high');
  assert.equal(standIns(report).status, 'passed', standIns(report).message);
  assert.ok(
    aucOf(report, 'lira') > aucOf(report, 'loss') + 0.05,
    `${aucOf(report, 'lira')} against ${aucOf(report, 'loss')}`,
  );
});

test('they resemble a model whose first layer takes unscaled columns', async () => {
  const { nodes, weights, ...spec } = await overfittedSpec(members);
  const large = ({ x, y }: Table) => blobsCsv({ x: x.map((row) => row.map((value) => Math.round(2e4 * value))), y });
  const files = {
    'model.onnx': onnxModel({
      ...spec,
      nodes: [['Identity', ['input'], 'scaled'], ...nodes.slice(1)],
      weights: { ...weights, w1: { ...weights.w1, values: [...weights.w1.values].map((value) => value / 1e4) } },
    }),
    'train.csv': large(members),
    'test.csv': large(unseen),
  };
  const report = auditReport(folderWith(files), args(8));
  assert.doesNotMatch(standIns(report).message, /poor stand-in/);
  assertClose(aucOf(report, 'lira'), aucOf(auditReport(await project(), args(8)), 'lira'), 0.03);
});

test('a model that favours its members, and that cannot be trained, is in doubt', async () => {
  const { nodes, ...spec } = await overfittedSpec(members);
  const wrapped = nodes.toSpliced(
    3,
    1,
    ['Relu', ['sums'], 'active'],
    ['Atan', ['active'], 'angle'],
    ['Tan', ['angle'], 'hidden'],
  );
  const report = auditReport(await project({ 'model.onnx': onnxModel({ ...spec, nodes: wrapped }) }), args(2));
  assert.match(`${standIns(report).status}: ${standIns(report).message}`, /^doubtful: There are none/);
});

test('on two sets that the model never saw, they raise no alarm', async () => {
  const report = auditReport(
    await project({ 'train.csv': blobsCsv(alsoUnseen), ...settingsFile({ recipe: { epochs: 60 } }) }),
    args(8),
  );
  assert.equal(report.attacks.length, 9);
  assert.match(report.verdict.risk, /low|inconclusive/);
  for (const { id, auc } of report.attacks) assert.ok(Math.abs(auc.value - 0.5) < 0.05, `${id}: ${auc.value}`);
});

test('a later run keeps the finished references and adds to them, with the same result as one run', async () => {
  const folder = await project(settingsFile({ recipe: { epochs: 10 } }));
  const cache = () => join(folder, '.telltale', 'cache', 'references');
  const stored = (name: string) => join(cache(), readdirSync(cache())[0], name);
  auditReport(folder, args(2));
  const written = statSync(stored('0.bin')).mtimeMs;
  rmSync(stored('1.bin'));
  const resumed = auditReport(folder, args(4));
  assert.equal(statSync(stored('0.bin')).mtimeMs, written);
  rmSync(cache(), { recursive: true });
  assert.deepEqual(resumed.attacks, auditReport(folder, args(4)).attacks);
});

test('a run that is killed while training leaves references that the next one takes up', async () => {
  const cwd = await project(settingsFile({ recipe: { epochs: 100 } }));
  const killed = spawn(process.execPath, [CLI, 'audit', 'model.onnx', ...args(64)], { cwd });
  killed.stderr.on('data', (text) => /reference models: [1-9]/.test(`${text}`) && killed.kill('SIGKILL'));
  assert.deepEqual(await once(killed, 'exit'), [null, 'SIGKILL']);
  const { stdout, stderr } = telltale(cwd, ['audit', 'model.onnx', '--json', ...args(4)]);
  assert.match(/reference models: \d+/.exec(stderr)[0], /[1-4]$/);
  rmSync(join(cwd, '.telltale'), { recursive: true });
  assert.deepEqual(JSON.parse(stdout).attacks, auditReport(cwd, args(4)).attacks);
});

test('a recipe is followed, and references that it leaves unlike the model are called a poor stand-in', async () => {
  const recipe = { optimizer: 'sgd', learningRate: 1e-5, epochs: 1 };
  const doubt = standIns(auditReport(await project(settingsFile({ recipe })), args(2)));
  assert.match(`${doubt.status}: ${doubt.message}`, /^doubtful: The reference models are a poor stand-in/);

  const tuned = await project({ 'base/model.onnx': await model, ...settingsFile({ recipe, base: 'base/model.onnx' }) });
  assert.match(
    standIns(auditReport(tuned, args(2))).message,
    /records is 8\d\.?\d?% and 8\d\.?\d?% over|records is 9\d\.?\d?% and 9\d\.?\d?% over/,
  );
  const other = await project({
    'base/model.onnx': onnxModel(idealSpec()),
    ...settingsFile({ base: 'base/model.onnx' }),
  });
  assert.match(refusal(other, args(2)), /base.model\.onnx: Its layers are not those of the audited model/);
});

test('a model that cannot be trained skips these checks, and says why', () => {
  const folder = safeProject({ 'model.onnx': onnxModel(idealSpec([['Atan', ['logits'], 'y']])) });
  const { checks } = auditReport(folder, args(2));
  assert.deepEqual(
    checks.slice(4, 8).map(({ status }) => status),
    Array(4).fill('skipped'),
  );
  assert.match(checks[4].reason, /no gradient for the operator Atan/);
});

test('a standard audit trains 16 references unasked', async () => {
  const cwd = await project(settingsFile({ recipe: { epochs: 2 } }));
  const { stdout } = spawnSync(process.execPath, [CLI, 'audit', 'model.onnx', '--json', '--device', 'cpu'], {
    cwd,
    encoding: 'utf8',
    maxBuffer: 1 << 28,
  });
  assert.equal(JSON.parse(stdout).checks.find(({ id }) => id === 'membership.lira').metrics.references, 16);
});
