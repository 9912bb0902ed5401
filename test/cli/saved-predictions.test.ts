import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Report } from '../../server/protocol/report';
import { npy, npz } from '../support/arrays';
import { blobsCsv, type Blobs } from '../support/blobs';
import { assertClose, auditReport, QUICK, refusal, safeProject, TEST, TRAIN } from '../support/cli';
import { folderWith, type Files } from '../support/folder';

const NAME = 'm.predictions.json';
const PAIR = { train: 'a.csv', test: 'b.csv' };
const ANIMALS = ['zebra', 'cat', 'dog'];

/** The ideal classifier's logits. `boost` makes it surer of the true class, as a model that memorised would be. */
const logits = ({ x, y }: Blobs, boost = 0) =>
  x.map((row, at) => row.slice(0, 3).map((value, label) => 1.5 * value + (label === y[at] ? boost : 0)));
const softmax = (row: number[]) => row.map((value) => 1 / row.reduce((sum, other) => sum + Math.exp(other - value), 0));
const csv = (header: string, rows: unknown[][]) => `${[header, ...rows].join('\n')}\n`;
const table = (set: Blobs, boost = 0, labels = set.y, change = (p: number) => p) =>
  csv(
    'prob_0,prob_1,prob_2,label',
    logits(set, boost).map((row, at) => [...softmax(row).map(change), labels[at]]),
  );
const losses = (set: Blobs, boost = 0) =>
  csv(
    'loss',
    logits(set, boost).map((row, at) => [-Math.log(softmax(row)[set.y[at]])]),
  );
const project = (description: object, files: Files) => folderWith({ [NAME]: JSON.stringify(description), ...files });
const audited = (description: object, files: Files, args = QUICK) =>
  auditReport(project(description, files), args, NAME);
const doubts = ({ setup }: Report) => setup.filter(({ status }) => status !== 'passed').map(({ id }) => id);
const shifted = (labels: number[], from = 0) =>
  labels.map((label, at) => (at < from ? label : labels[(at + 1) % labels.length]));

const expected = auditReport(safeProject());

function assertSame(report: Report, risk = 'low') {
  assert.equal(report.verdict.risk, risk, report.verdict.reasons.join());
  assertClose(report.attacks[0].auc.value, expected.attacks[0].auc.value, 1e-5);
  assertClose(report.model.testLoss, expected.model.testLoss, 1e-5);
}

test("probabilities give the model's figures, and the report says what could not be checked", () => {
  const report = audited(PAIR, { 'a.csv': table(TRAIN), 'b.csv': table(TEST) });
  assertSame(report);
  assert.match(report.verdict.reasons.join(), /records themselves were not given/);
});

test('logits as arrays, with labels and records apart or in one archive', () => {
  const [a, b] = [TRAIN, TEST].map((set) => npy(logits(set).flat(), [1500, 3]));
  const records = { 'a.npy': a, 'b.npy': b, 'c.csv': blobsCsv(TRAIN), 'd.csv': blobsCsv(TEST) };
  const report = audited({ train: 'a.npy', test: 'b.npy', trainRecords: 'c.csv', testRecords: 'd.csv' }, records);
  assertSame(report);
  assert.doesNotMatch(report.verdict.reasons.join(), /not given/);
  const arrays = { logits_train: a, logits_test: b, y_train: npy(TRAIN.y, [1500]), y_test: npy(TEST.y, [1500]) };
  assertSame(auditReport(folderWith({ 'saved.npz': npz(arrays) }), QUICK, 'saved.npz'));
});

test('one table with a split column and named classes is audited directly', () => {
  const rows = (set: Blobs, split: string) =>
    logits(set).map((row, at) => [split, ANIMALS[set.y[at]], ...softmax(row)]);
  const both = csv('split,y_true,p_zebra,p_cat,p_dog', [...rows(TRAIN, 'train'), ...rows(TEST, 'test')]);
  assertSame(auditReport(folderWith({ 'saved.csv': both }), QUICK, 'saved.csv'));
});

test('a leak is found, and a whole audit skips what it cannot run', () => {
  const files = { 'a.csv': table(TRAIN, 3), 'b.csv': table(TEST) };
  const { verdict, checks } = audited(PAIR, files, ['--references', '2', '--max-records', '200']);
  assert.equal(verdict.risk, 'high');
  assert.deepEqual(
    checks.filter(({ status }) => status === 'failed'),
    [],
  );
  assert.match(checks.find(({ id }) => id === 'membership.lira')?.reason ?? '', /without the model file/);
});

test('losses alone prove a leak, but never safety', () => {
  assertSame(audited(PAIR, { 'a.csv': losses(TRAIN), 'b.csv': losses(TEST) }), 'inconclusive');
  const { verdict, checks, evidence } = audited(PAIR, { 'a.csv': losses(TRAIN, 3), 'b.csv': losses(TEST) }, []);
  assert.equal(verdict.risk, 'high');
  assert.match(checks.find(({ id }) => id === 'membership.entropy')?.reason ?? '', /only its losses/);
  assert.match(JSON.stringify(evidence), /log of the saved loss/);
  assert.match(verdict.reasons.join(), /Only losses were saved, so the set-up/);
});

for (const [fault, a, b, doubt] of [
  ['labels out of order', table(TRAIN, 3, shifted(TRAIN.y)), table(TEST, 0, shifted(TEST.y)), 'setup.fit'],
  [
    'labels that slip half-way',
    table(TRAIN, 0, shifted(TRAIN.y, 750)),
    table(TEST, 0, shifted(TEST.y, 750)),
    'setup.confidence',
  ],
  ['held-out labels out of order', table(TRAIN), table(TEST, 0, shifted(TEST.y)), 'setup.held-out-labels'],
  ['the same outputs twice', table(TRAIN, 3), table(TRAIN, 3), 'setup.separate'],
  [
    'rounded outputs',
    ...[TRAIN, TEST].map((set) => table(set, 0, set.y, (p) => Math.round(20 * p) / 20)),
    'setup.separate',
  ],
]) {
  test(`${fault} never read as low`, () => {
    const report = audited(PAIR, { 'a.csv': a, 'b.csv': b });
    assert.notEqual(report.verdict.risk, 'low');
    assert.ok(doubts(report).includes(doubt), doubts(report).join());
  });
}

test('bad input is named', () => {
  const refused = (description: object, files: Files) =>
    refusal(
      project({ ...PAIR, ...description }, { 'a.csv': table(TRAIN), 'b.csv': table(TEST), ...files }),
      QUICK,
      NAME,
    );
  assert.match(refused({}, { 'b.csv': `${table(TEST)},0.5,0.5,1\n` }), /b\.csv: The output on line 1,502 is missing/);
  const labels = { trainLabels: 'y.npy', testLabels: 'y.npy' };
  assert.match(refused({ ...labels, testLabels: 'z.npy' }, { 'y.npy': npy([0, 1], [2]) }), /y\.npy: It has 2 records/);
  const records = { 'c.csv': blobsCsv({ ...TRAIN, y: shifted(TRAIN.y) }), 'd.csv': blobsCsv(TEST) };
  assert.match(
    refused({ trainRecords: 'c.csv', testRecords: 'd.csv' }, records),
    /c\.csv: The label on line \d+ is not that in a\.csv/,
  );
});
