import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Report } from '../../server/protocol/report';
import { npy } from '../support/arrays';
import { idealSpec } from '../support/blobs';
import { assertClose, auditReport, refusal, settingsFile } from '../support/cli';
import type { Files } from '../support/folder';
import { onnxModel } from '../support/onnx';
import {
  canaryProject,
  csv,
  LOG_ODDS,
  LOGITS,
  MASK,
  matrix,
  only,
  SAVED,
  SIZE,
  trainedOn,
} from '../support/own-references';

const ONLY = only('lira');
const liraOf = ({ attacks }: Report) => attacks.find(({ id }) => id === 'membership.lira.online-fixed').auc.value;
const outputs = (values: number[][][]) => ({ 'own/scores.npy': npy(values.flat(2), [4, 2 * SIZE, 3]) });

test('checkpoints, outputs and log-odds all expose the memorised members', () => {
  const models = Object.fromEntries(
    [1, 2, 9, 10].map((name, at) => [`own/models/${name}.onnx`, trainedOn((record) => MASK[at][record] === 1)]),
  );
  const flags = csv([['a', 'b', 'c', 'd'], ...MASK[0].map((_, at) => MASK.map((row) => (row[at] ? 'True' : 'False')))]);
  const reports = [
    auditReport(canaryProject(), [...ONLY, ...SAVED]),
    auditReport(canaryProject(outputs(LOGITS)), [...ONLY, ...SAVED]),
    auditReport(canaryProject({ ...models, 'own/mask.csv': flags }), [
      ...ONLY,
      '--reference-models',
      'own/models',
      '--reference-mask',
      'own/mask.csv',
    ]),
  ];
  for (const report of reports) {
    assert.equal(report.verdict.risk, 'high');
    assert.equal(report.checks.find(({ id }) => id === 'membership.lira').metrics.references, 4);
    assert.equal(report.setup.find(({ id }) => id === 'setup.references').status, 'passed');
    assertClose(liraOf(report), liraOf(reports[0]), 0.01);
  }
});

test('a sample of the records keeps its own columns', () => {
  const report = auditReport(canaryProject({ ...outputs(LOGITS), ...settingsFile({ maxRecords: 700 }) }), [
    ...ONLY,
    ...SAVED,
  ]);
  assert.equal(report.verdict.risk, 'high');
  assert.equal(report.setup.find(({ id }) => id === 'setup.references').status, 'passed');
});

test('a model that saw nothing, and that Telltale cannot train, stays at chance', () => {
  const model = onnxModel(idealSpec([['Atan', ['logits'], 'y']]));
  const report = auditReport(canaryProject({ 'model.onnx': model }), [...ONLY, ...SAVED]);
  assert.match(report.verdict.risk, /low|inconclusive/);
  assertClose(liraOf(report), 0.5, 0.05);
});

const mask = (rows: number[][]) => ({ 'own/mask.npy': matrix(rows) });
const scores = (rows: number[][]) => ({ 'own/scores.npy': matrix(rows) });
const FAULTS: [string, Files, RegExp][] = [
  [
    'a record that no reference saw',
    mask(MASK.map((row) => row.with(SIZE, 0))),
    /mask\.npy: .*inside no reference, first line 2 of test\.csv/,
  ],
  ['an inverted mask', mask(MASK.map((row) => row.map((flag) => 1 - flag))), /mask\.npy: .*marked 1 worse/],
  [
    'members that are inside more references than the others are',
    mask(MASK.map((row, reference) => row.map((flag, at) => (at < SIZE ? Number(at % 4 !== reference) : flag)))),
    /mask\.npy: .*not inside equally many references/,
  ],
  ['too few rows in the mask', mask(MASK.slice(2)), /describes 2 references, and scores\.npy holds 4/],
  [
    'scores of the members alone',
    scores(LOG_ODDS.map((row) => row.slice(0, SIZE))),
    /4 × 1,000 values, and there are 2,000/,
  ],
  [
    'probabilities',
    scores(LOG_ODDS.map((row) => row.map((odds) => 1 / (1 + Math.exp(-odds))))),
    /look like probabilities/,
  ],
  [
    'records in another order',
    scores(LOG_ODDS.map((row) => row.toReversed())),
    /scores\.npy: .*does not agree with them/,
  ],
];
for (const [fault, files, message] of FAULTS)
  test(`it refuses ${fault}`, () => assert.match(refusal(canaryProject(files), [...ONLY, ...SAVED]), message));
