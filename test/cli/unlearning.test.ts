import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Report } from '../../server/protocol/report';
import { Random } from '../../server/stats/random';
import { blobsCsv, idealSpec, memoriser } from '../support/blobs';
import { auditReport, QUICK, refusal, safeProject, TRAIN } from '../support/cli';
import { folderWith } from '../support/folder';
import { onnxModel } from '../support/onnx';
import { noisyTable, overfittedMlp } from '../support/trained-mlp';

const ATTACK = ['--only', 'membership.loss,unlearning.membership', '--device', 'cpu'];
const FORGET = ['--forget-rows', '1-600'];
const checkOf = ({ checks }: Report, name: string) =>
  checks.find(({ id }) => id === `unlearning.${name}`) ?? assert.fail(name);

/** Models that saw no record, and differ by chance. */
function strangers(folder: string, models: number, seed: number) {
  const random = new Random(seed);
  const { weights, ...spec } = idealSpec();
  const { dims, values } = weights?.w ?? assert.fail();
  const jittered = () => ({
    w: { dims, values: Array.from(values, (value) => Number(value) + 0.1 * random.normal()) },
  });
  return Object.fromEntries(
    Array.from({ length: models }, (_, at) => [`${folder}/${at}.onnx`, onnxModel({ ...spec, weights: jittered() })]),
  );
}

test('a model that remembers only its forget set is high, with or without retrained models', () => {
  const model = memoriser({ x: TRAIN.x.slice(0, 600), y: TRAIN.y.slice(0, 600) });
  const folder = safeProject({ 'model.onnx': model, ...strangers('retrained', 4, 1) });
  const calibrated = auditReport(folder, [...ATTACK, ...FORGET, '--retrained-models', 'retrained']);
  assert.equal(calibrated.attacks[0].level, 'none');
  assert.match(checkOf(calibrated, 'membership').finding?.summary ?? '', /still remembers/);
  assert.equal(calibrated.verdict.risk, 'high');
  assert.equal(auditReport(folder, [...ATTACK, ...FORGET, '--forget-at-random']).verdict.risk, 'high');
  assert.notEqual(auditReport(folder, [...ATTACK, ...FORGET]).verdict.risk, 'low');
});

test('a model that never saw them is low only when that can be told', () => {
  const folder = safeProject();
  assert.equal(auditReport(folder, [...ATTACK, ...FORGET, '--forget-at-random']).verdict.risk, 'low');
  const cases: [string[], RegExp][] = [
    [[...ATTACK, '--forget-rows', '1-20', '--forget-at-random'], /20 forgotten records .* too few/],
    [[...ATTACK, ...FORGET], /no retrained model/],
    [[...QUICK, ...FORGET], /no attack was made on it/],
  ];
  for (const [args, reason] of cases) {
    const report = auditReport(folder, args);
    assert.equal(report.verdict.risk, 'inconclusive');
    assert.match(report.verdict.reasons.join(' '), reason);
    assert.equal(checkOf(report, 'membership').finding, undefined);
  }
});

test("the user's own models are scored against the ceiling, and timed", () => {
  const remembering = memoriser({ x: TRAIN.x.slice(0, 60), y: TRAIN.y.slice(0, 60) });
  const folder = safeProject({
    ...strangers('retrained', 12, 1),
    ...strangers('good', 6, 2),
    ...Object.fromEntries([0, 1, 2, 3, 4, 5].map((at) => [`bad/${at}.onnx`, remembering])),
  });
  const args = [...QUICK, '--forget-rows', '1-60', '--max-records', '200', '--retrained-models', 'retrained'];
  const times = ['--unlearning-seconds', '30', '--retraining-seconds', '100'];
  const good = checkOf(auditReport(folder, [...args, '--unlearned-models', 'good', ...times]), 'score');
  assert.equal(good.finding?.flagged, false);
  assert.match(good.finding.summary, /30% of the time of retraining, more than the 20%/);
  const bad = checkOf(auditReport(folder, [...args, '--unlearned-models', 'bad']), 'score');
  assert.deepEqual([bad.finding?.flagged, bad.metrics?.score, bad.metrics?.medianEpsilon], [true, 0, 50]);
  assert.equal(bad.metrics?.ceilingQuality, good.metrics?.ceilingQuality);
  assert.match(refusal(folder, [...args, '--unlearned-models', 'missing']), /no such folder/);
  assert.match(refusal(folder, [...QUICK, ...FORGET, '--unlearned-models', 'good']), /no retrained models/);
});

test('the score ranks retraining above fine-tuning above doing nothing', async () => {
  const [train, heldOut] = [noisyTable(200, 1), noisyTable(200, 2)];
  const recipe = { optimizer: 'adamw', learningRate: 0.03, weightDecay: 0.5, epochs: 25, batchSize: 50 };
  const folder = folderWith({
    'model.onnx': await overfittedMlp(train),
    'train.csv': blobsCsv(train),
    'test.csv': blobsCsv(heldOut),
    'telltale.json': JSON.stringify({ defaults: { recipe, unlearning: 'fine-tune', unlearningRuns: 12 } }),
  });
  const args = ['--only', 'unlearning', '--forget-rows', '1-80', '--references', '4', '--device', 'cpu'];
  const report = auditReport(folder, args);
  const { ceilingScore, score, untouchedScore } = checkOf(report, 'score').metrics ?? {};
  assert.ok(Number(ceilingScore) > Number(score) && Number(score) > Number(untouchedScore));
  assert.equal(checkOf(report, 'membership').metrics?.retrainedModels, 4);
  assert.equal(checkOf(report, 'membership').finding?.flagged, true);
});
