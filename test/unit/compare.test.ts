import assert from 'node:assert/strict';
import { test } from 'node:test';
import { epochsOf } from '../../server/audit/compare/epochs';
import { compareReports } from '../../server/audit/compare/pair';
import { trendOf } from '../../server/audit/compare/trend';
import type { Report } from '../../server/protocol/report';
import { storedAudit, type AuditSpec } from '../support/stored-audit';

const [LEAKY, SAFE]: AuditSpec[] = [{ exposed: 200 }, { exposed: 0, accuracy: 0.79 }];

function compare(before: AuditSpec, after: AuditSpec): ReturnType<typeof compareReports> {
  return compareReports(storedAudit({ seed: 1, ...before }), storedAudit({ seed: 2, ...after }));
}

test('a leak that is gone reads as safer, with its cost, and the reverse as riskier', () => {
  const { change, headline, cost, warnings, attacks, curve } = compare(LEAKY, SAFE).comparison;
  assert.deepEqual([change, warnings, attacks[0].change], ['safer', [], 'safer']);
  assert.match(headline, /^The risk fell from high to low: .* down from 2\d/);
  assert.equal(cost, 'It cost 3 points: held-out accuracy fell from 82% to 79%.');
  assert.deepEqual(
    curve?.series.map(({ name }) => name),
    ['Before: Loss threshold', 'After: Loss threshold'],
  );
  assert.equal(compare(SAFE, LEAKY).comparison.change, 'riskier');
});

test('two models that cannot leak differ by chance alone, in their figures and their records', () => {
  for (let seed = 10; seed < 20; seed++) {
    const { change, moves } = compare({ ...SAFE, seed }, { ...SAFE, seed: seed + 100 }).comparison;
    assert.equal(change, 'same');
    assert.ok('matched' in moves && !moves.safer.beyondChance && !moves.moreExposed.beyondChance);
  }
});

const WEAKENINGS: Record<string, [(report: Report) => unknown, RegExp]> = {
  'a check fewer': [(report) => (report.checks[0].status = 'skipped'), /second audit did not run "Loss threshold"/],
  'fewer references': [
    (report) => (report.references = { count: 4, trainable: true }),
    /4 reference models against 16/,
  ],
  'a smaller sample': [(report) => (report.data.test.audited = 300), /300 held-out records against 1,000/],
  'laxer limits': [(report) => (report.policy.high.auc = 0.9), /laxer limits/],
  'other data': [(report) => (report.data.train.files[0].sha256 = 'other'), /different training data/],
  'another split': [(report) => (report.settings.split = 'fold'), /different training and held-out data/],
  'another job': [(report) => (report.model.task = 'regression'), /different jobs/],
};

for (const [name, [edit, warning]] of Object.entries(WEAKENINGS)) {
  test(`a second audit with ${name} never reads as safer`, () => {
    const { change, warnings, attacks } = compare(LEAKY, { ...SAFE, edit }).comparison;
    assert.deepEqual([change, attacks[0].change], ['unclear', 'unclear']);
    assert.match(warnings.join(), warning);
  });
}

test('a weaker second audit that finds more still reads as riskier', () => {
  assert.equal(compare(SAFE, { ...LEAKY, edit: WEAKENINGS['fewer references'][0] }).comparison.change, 'riskier');
});

test('neither an inconclusive verdict nor another audit of the same model is a gain', () => {
  const doubt = compare(LEAKY, {
    ...SAFE,
    edit: ({ verdict }) => Object.assign(verdict, { risk: 'inconclusive', reasons: ['Too few records.'] }),
  }).comparison;
  assert.deepEqual([doubt.change, doubt.attacks[0].change], ['unclear', 'unclear']);
  assert.match(doubt.headline, /no improvement on high risk\. Too few records\./);
  const again = compare(LEAKY, { ...SAFE, edit: ({ model }) => (model.files[0].sha256 = 'model-1') }).comparison;
  assert.equal(again.change, 'unclear');
  assert.match(again.headline, /same model/);
});

test('records are followed by identity, whatever their order, in tables, texts and speech', () => {
  const names = { row: /^Row (\d+)$/, text: /^notes\.txt, line (\d+)$/, speaker: /^s(\d+)$/ };
  for (const [identity, pattern] of Object.entries(names) as [AuditSpec['identity'], RegExp][]) {
    const { comparison, records } = compare({ ...LEAKY, identity }, { exposed: 100, identity, reversed: true });
    const numbers = (list: { name: string }[]): number[] => list.map(({ name }) => Number(pattern.exec(name)?.[1]));
    assert.ok('matched' in comparison.moves && comparison.moves.safer.beyondChance);
    assert.ok(numbers(records.safer).every((number) => number > 100));
    assert.ok(numbers(records.safer).filter((number) => number <= 200).length > 80);
    assert.ok(numbers(records.stillExposed).filter((number) => number <= 100).length > 90);
    assert.doesNotMatch(JSON.stringify(comparison), /Row \d|notes\.txt, line|"s\d/);
  }
});

test('leaving the exposed records out as forgotten makes neither them nor the model safer', () => {
  const edit = ({ settings }: Report): unknown => (settings.forget = 'forget.csv');
  const { change, moves, forgotten, warnings } = compare(LEAKY, { ...LEAKY, firstRow: 201, edit }).comparison;
  assert.deepEqual([change, warnings], ['unclear', []]);
  assert.ok('matched' in moves && !moves.safer.beyondChance);
  assert.deepEqual(moves.unmatched, { before: 200, after: 0 });
  assert.match(forgotten.join(), /No check could tell/);
});

test('a report without its scores, curves or accuracy is compared as far as it goes', () => {
  const edit = (report: Report): void => {
    report.evidence = [];
    Object.assign(report.model, { testAccuracy: null, testLoss: null });
  };
  for (const scores of [
    () => undefined,
    (csv: string) => csv.slice(0, -500),
    (csv: string) => csv.replace(',1000,', ',"1,000",'),
  ]) {
    const { change, cost, curve, moves } = compare({ ...LEAKY, edit, scores }, SAFE).comparison;
    assert.deepEqual([change, curve?.series.length], ['safer', 1]);
    assert.match(cost, /not known/);
    assert.match('reason' in moves ? moves.reason : '', /missing or damaged/);
  }
});

test("a regressor's cost is a rise in its error", () => {
  const regressor = (testLoss: number) => (report: Report) =>
    Object.assign(report.model, { task: 'regression', testAccuracy: null, trainAccuracy: null, testLoss });
  const { cost } = compare({ ...LEAKY, edit: regressor(0.00021) }, { ...SAFE, edit: regressor(0.00034) }).comparison;
  assert.equal(cost, 'It cost some quality: held-out squared error rose from 0.00021 to 0.00034.');
});

test('epochs are read from names', () => {
  const cases: [string[], string, (number | null)[]][] = [
    [['v2/epoch_10.onnx', 'v2/epoch_2.onnx', 'v2/best.onnx'], 'Epoch', [10, 2, null]],
    [['epoch=3-step=400.ckpt', 'epoch=11-step=1200.ckpt'], 'Epoch', [3, 11]],
    [['epoch=0-step=400.ckpt', 'epoch=0-step=800.ckpt'], 'Step', [400, 800]],
    [['checkpoint-500/model.safetensors', 'checkpoint-1000/model.safetensors'], 'Step', [500, 1000]],
    [['resnet18_007.h5', 'resnet18_012.h5'], 'Checkpoint', [7, 12]],
    [['late.onnx', 'early.onnx'], 'Checkpoint', [2, 1]],
  ];
  for (const [paths, axis, epochs] of cases) assert.deepEqual(epochsOf(paths), { axis, epochs });
});

test('a run is stopped at its best low checkpoint, never at one that was audited less', () => {
  const epoch = (seed: number, spec: AuditSpec): string => storedAudit({ ...spec, seed, path: `epoch_${seed}.onnx` });
  const weak = epoch(5, { exposed: 0, accuracy: 0.81, edit: WEAKENINGS['fewer references'][0] });
  const [first, second, last] = [epoch(1, { exposed: 0, accuracy: 0.6 }), epoch(2, SAFE), epoch(10, LEAKY)];
  const { points, headline, warnings } = trendOf([last, weak, first, second], ['epoch_20.onnx']);
  assert.deepEqual(
    points.map(({ epoch }) => epoch),
    [1, 2, 5, 10],
  );
  assert.match(headline, /^Keep epoch 2:/);
  assert.match(warnings.join('\n'), /epoch_5.*less thoroughly.*\n.*epoch_20/);
  assert.equal(trendOf([last, weak]).suggested, null);
});
