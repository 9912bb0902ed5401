import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import Papa from 'papaparse';
import { isStructural, structuralResult } from '../../server/protocol/structure';
import { auditReport, QUICK, refusal, safeProject, TRAIN } from '../support/cli';
import { opset5Stump, stump } from '../support/trees';

const MIXED = [
  [0.1, 0.45, 0.45],
  [0.7, 0.15, 0.15],
];
const STRUCTURE = ['--only', 'structure,membership.loss', '--device', 'cpu', '--preprocessing', 'raw'];
const PRESET = ['--preset', 'output-checker'];
const above = TRAIN.x.filter(([first]) => first > 0.75).length;

const flagged = ({ checks }) => checks.filter(({ finding }) => finding?.flagged).map(({ id }) => id);

test('a tree that meets every rule is low under the preset, in either operator', () => {
  const [old, recent] = [stump, opset5Stump].map((write) =>
    auditReport(safeProject({ 'model.onnx': write(0.75, MIXED) }), [...STRUCTURE, ...PRESET]),
  );
  for (const report of [old, recent]) {
    assert.equal(report.verdict.risk, 'low');
    assert.equal(report.checks.filter((check) => isStructural(check) && check.finding?.flagged === false).length, 6);
    assert.equal(structuralResult(report, 'degreesOfFreedom').metrics.parameters, 6);
    assert.equal(structuralResult(report, 'kAnonymity').metrics.smallestGroup, above);
  }
});

test('flags stand apart from the verdict, and decide it under the preset', () => {
  const folder = safeProject({ 'model.onnx': stump(0.75, [MIXED[0], [0.8, 0.2, 0]]) });
  const apart = auditReport(folder, [...STRUCTURE, '--out', 'out']);
  assert.deepEqual(flagged(apart), ['structure.class-disclosure']);
  assert.equal(apart.verdict.risk, 'low');
  assert.match(apart.verdict.reasons.at(-1), /not counted in this verdict: Class disclosure/);

  const csv = readFileSync(join(folder, 'out', 'records.csv'), 'utf8');
  const { data } = Papa.parse<Record<string, string>>(csv, { header: true, skipEmptyLines: true });
  assert.deepEqual(
    data.map((line) => line['structure.class-disclosure']),
    data.map((line, at) => (line.set === 'train' ? String(Number(TRAIN.x[at][0] > 0.75)) : '')),
  );

  const { verdict } = auditReport(folder, [...STRUCTURE, ...PRESET]);
  assert.equal(verdict.risk, 'high');
  assert.match(verdict.reasons[0], /^Class disclosure: /);
});

test('groups count the whole training file, however few records are audited', () => {
  const report = auditReport(safeProject({ 'model.onnx': stump(0.75, MIXED) }), [...STRUCTURE, '--max-records', '12']);
  assert.equal(structuralResult(report, 'kAnonymity').metrics.smallestGroup, above);
});

test('a risk appetite sets the thresholds, and a faulty one is refused', () => {
  const folder = safeProject({
    'model.onnx': stump(0.75, MIXED),
    'strict.yaml': `---\nsafe_threshold: ${above + 1}\nsafe_dof_threshold: 1495\nsafe_nk_n: 2\n...\n`,
    'typo.yaml': 'safe_treshold: 30\nsafe_dof_threshold: 10\n',
    'words.yaml': 'safe_threshold: many\nsafe_dof_threshold: 10\n',
    'broken.yaml': 'safe_threshold: [10\n',
  });
  assert.deepEqual(flagged(auditReport(folder, [...STRUCTURE, '--risk-appetite', 'strict.yaml'])), [
    'structure.degrees-of-freedom',
    'structure.k-anonymity',
    'structure.small-groups',
  ]);
  const problem = (file: string) => refusal(folder, [...STRUCTURE, '--risk-appetite', file]);
  assert.match(problem('typo.yaml'), /typo\.yaml: It has no "safe_threshold"/);
  assert.match(problem('words.yaml'), /is not a number/);
  assert.match(problem('broken.yaml'), /not valid YAML/);
});

test('under the preset, rules that were left out keep the verdict from low', () => {
  const { verdict } = auditReport(safeProject(), [...QUICK, ...PRESET]);
  assert.equal(verdict.risk, 'inconclusive');
  assert.match(verdict.reasons[0], /every structural check/);
});

test('a check that means nothing for the model appears only when asked for by name', () => {
  const others = (only: string) =>
    auditReport(safeProject(), ['--only', only, '--device', 'cpu']).checks.filter(
      ({ id }) => !id.startsWith('membership.'),
    );
  assert.deepEqual(others('membership.loss'), []);
  assert.deepEqual(
    others('structure').map(({ status }) => status),
    Array(5).fill('done'),
  );
  const [{ id, reason }] = others('structure.unnecessary-risk');
  assert.deepEqual([id, reason], ['structure.unnecessary-risk', 'Its rules are for trees, and this model has none.']);
});
