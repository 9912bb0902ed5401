import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { create, fromBinary, toBinary } from '@bufbuild/protobuf';
import { ModelProtoSchema, StringStringEntryProtoSchema } from 'onnx-buf';
import { DEFENCE_KEY } from '../../server/protocol/protection';
import { Report } from '../../server/protocol/report';
import { blobsCsv } from '../support/blobs';
import { auditReport, QUICK, settingsFile, telltale } from '../support/cli';
import { folderWith, type Files } from '../support/folder';
import { noisyTable, overfittedMlp } from '../support/trained-mlp';
import { RISKY_TREE } from '../support/training-code';

const [members, unseen] = [1, 2].map((seed) => noisyTable(600, seed));
const model = overfittedMlp(members);
const project = async (files: Files = {}) =>
  folderWith({ 'model.onnx': await model, 'train.csv': blobsCsv(members), 'test.csv': blobsCsv(unseen), ...files });
const protect = (cwd: string, args: string[], file = 'model.onnx') =>
  telltale(cwd, ['protect', file, ...QUICK, ...args]);
const reportOn = (cwd: string, side: string) =>
  Report.parse(JSON.parse(readFileSync(join(cwd, 'out', side, 'report.json'), 'utf8')));
const SUPPRESS = ['--method', 'suppress', '--suppression-epochs', '10'];

async function claiming(value: string): Promise<Files> {
  const parsed = fromBinary(ModelProtoSchema, await model);
  parsed.metadataProps.push(create(StringStringEntryProtoSchema, { key: DEFENCE_KEY, value }));
  return { 'model.onnx': toBinary(ModelProtoSchema, parsed) };
}

test('a protected checkpoint goes beside the original, takes its settings, and replaces nothing', async () => {
  const cwd = await project({ 'model.suppress.onnx': 'mine' });
  for (let run = 0; run < 2; run++) assert.equal(protect(cwd, SUPPRESS).status, 0);
  assert.equal(readFileSync(join(cwd, 'model.suppress.onnx'), 'utf8'), 'mine');
  assert.ok(readFileSync(join(cwd, 'model.onnx')).equals(await model));
  assert.ok(existsSync(join(cwd, 'model.suppress-3.onnx')));
  assert.equal(readdirSync(join(cwd, '.telltale', 'reports')).length, 3, "the original's report is reused");

  const { protection, data } = auditReport(cwd, QUICK, 'model.suppress-2.onnx');
  assert.deepEqual(protection.plan, { method: 'suppress', sparsity: 0.9, epochs: 10 });
  assert.equal(protection.guarantee, undefined);
  assert.equal(data.preprocessing.detected, false);
});

test("the original's script is not blamed for weights that DP-SGD trained", async () => {
  const cwd = await project({ 'train.py': RISKY_TREE, ...settingsFile({ script: 'train.py' }) });
  const { status, stderr } = protect(cwd, ['--method', 'dp-sgd', '--out', 'out']);
  assert.equal(status, 0, stderr);
  const [before, after] = ['before', 'after'].map((side) => reportOn(cwd, side).lint?.findings.length);
  assert.deepEqual([before, after], [1, undefined]);
});

test('unlearning trains on every retained record, and the forgotten ones are members only before', async () => {
  const cwd = await project();
  const unlearn = ['--method', 'unlearn', '--unlearning', 'ascent', '--forget-rows', '1-40'];
  const { status, stderr } = protect(cwd, [...unlearn, '--max-records', '300', '--out', 'out']);
  assert.equal(status, 0, stderr);
  const [before, after] = ['before', 'after'].map((side) => reportOn(cwd, side));
  assert.deepEqual([before.settings.forgetRows, after.settings.forgetRows.length], [undefined, 40]);
  const facts = Object.fromEntries(after.protection.facts.map(({ label, value }) => [label, value]));
  assert.match(facts['Trained on'], /^560 records/);
  assert.match(facts['Retraining time'], /\d s/);
  assert.match(protect(cwd, [...unlearn, '--out', 'out']).stderr, /never replaced/);
});

test('a false claim of protection leaves a leaking model high, and a damaged one gets a note', async () => {
  const claim = JSON.stringify({ method: 'suppress', sparsity: 0.999, epochs: 1 });
  const lira = ['--device', 'cpu', '--only', 'membership.lira', '--references', '4'];
  const forged = auditReport(await project(await claiming(claim)), lira);
  assert.equal(forged.verdict.risk, 'high');
  assert.match(forged.data.notes.join(), /went through the same protection/);
  const damaged = auditReport(await project(await claiming('{"method":')));
  assert.equal(damaged.protection, undefined);
  assert.match(damaged.data.notes.join(), /damaged/);
});

test('what cannot be protected is refused, with the remedy', async () => {
  const cases: [Files, string[], RegExp][] = [
    [{}, ['--method', 'unlearn'], /Give --forget or --forget-rows/],
    [{ 'copy.onnx': await model, ...settingsFile({ base: 'copy.onnx' }) }, ['--method', 'dp-sgd'], /public model/],
  ];
  for (const [files, args, message] of cases) {
    const { status, stderr } = protect(await project(files), args);
    assert.equal(status, 2, stderr);
    assert.match(stderr, message);
  }
});
