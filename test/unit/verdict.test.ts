import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Grounds } from '../../server/audit/findings/grounds';
import { measureAttacks } from '../../server/audit/findings/measure';
import { verdictOf } from '../../server/audit/findings/verdict';
import { runCheck, type Outcome } from '../../server/audit/run-check';
import { doubtSelection } from '../../server/audit/setup/doubts';
import { lossCheck } from '../../server/checks/membership/loss';
import { regressionPredictions } from '../../server/models/predictions';
import { DEFAULT_POLICY } from '../../server/protocol/settings';
import { normalCdf, normalQuantile } from '../../server/stats/distributions';
import { aucEstimate, tprEstimate } from '../../server/stats/intervals';
import { Random } from '../../server/stats/random';
import { rocOf } from '../../server/stats/roc';

/** Normal scores, the members' shifted up. */
function scoresOf(size: number, shift: number, random: Random): Float64Array {
  return new Float64Array(2 * size).map((_, at) => random.normal() + (at < size ? shift : 0));
}

function verdictFor(size: number, shift: number, changes: Partial<Grounds> = {}, seed = 1) {
  const attack = { id: 'a', title: 'A', scores: scoresOf(size, shift, new Random(seed)) };
  const outcome: Outcome = { check: lossCheck, status: 'done', seconds: 0, output: { attacks: [attack] } };
  return verdictOf({
    attacks: measureAttacks([outcome], size, DEFAULT_POLICY),
    slices: [],
    setup: [],
    checks: [],
    performance: { trainAccuracy: 1, testAccuracy: 1, trainLoss: 0, testLoss: 0 },
    policy: DEFAULT_POLICY,
    trainFile: 'train.csv',
    feeding: 'as stored',
    unchecked: [],
    outOfTime: false,
    provisional: false,
    ...changes,
  });
}

test('the risk follows the size of the leak', () => {
  assert.deepEqual(
    [0, 0.2, 0.6].map((shift) => verdictFor(5000, shift).risk),
    ['low', 'medium', 'high'],
  );
});

test('an attack that singles out far more than the leading one is named too', () => {
  const broad = {
    id: 'a',
    title: 'Broad',
    scores: scoresOf(5000, 2, new Random(1)).map((score) => Math.min(score, 2)),
  };
  const sharp = { id: 'b', title: 'Sharp', scores: scoresOf(5000, 0, new Random(2)).fill(9, 0, 400) };
  const reasonsWith = (...attacks: (typeof broad)[]) => {
    const outcome: Outcome = { check: lossCheck, status: 'done', seconds: 0, output: { attacks } };
    return verdictFor(5000, 0, { attacks: measureAttacks([outcome], 5000, DEFAULT_POLICY) }).reasons.join(' ');
  };
  assert.match(
    reasonsWith(broad, sharp),
    /strongest attack, “Broad”.*Another attack, “Sharp”, singles out 4\d\d of 5,000/,
  );
  assert.doesNotMatch(reasonsWith(sharp), /Another attack/);
});

test('whatever is unfinished or in doubt rules out low, but hides no leak', () => {
  for (const changes of [
    { provisional: true },
    { outOfTime: true },
    { checks: [{ id: 'b', title: 'B', threat: '', status: 'failed', reason: 'It broke.' }] },
    { setup: [{ id: 's', title: 'S', status: 'doubtful', message: 'Unsure.' }] },
  ] as Partial<Grounds>[]) {
    assert.deepEqual(
      [0, 1].map((shift) => verdictFor(5000, shift, changes).risk),
      ['inconclusive', 'high'],
    );
  }
  assert.equal(verdictFor(5000, 0, { attacks: [] }).risk, 'inconclusive');
});

test('a leak right at the limit of high is seldom called low, however few the records', () => {
  const shift = Math.SQRT2 * normalQuantile(DEFAULT_POLICY.high.auc);
  for (const size of [50, 300, 1000]) {
    const lows = Array.from({ length: 100 }, (_, seed) => verdictFor(size, shift, {}, seed)).filter(
      ({ risk }) => risk === 'low',
    );
    assert.ok(lows.length <= 2, `${lows.length} of 100 with ${size} records`);
  }
});

test('95% intervals cover the true values', () => {
  const [random, shift, tails] = [new Random(2), 1, { below: 0.025, above: 0.025 }];
  const truths = [normalCdf(shift / Math.SQRT2), normalCdf(shift + normalQuantile(0.01))];
  const misses = [0, 0];
  for (let run = 0; run < 400; run++) {
    const roc = rocOf(scoresOf(400, shift, random), 400);
    [aucEstimate(roc, tails), tprEstimate(roc, 0.01, tails)].forEach(({ low, high }, which) => {
      if (truths[which] < low || truths[which] > high) misses[which]++;
    });
  }
  assert.ok(
    misses.every((missed) => missed <= 28),
    String(misses),
  );
});

test('leaving out the loss threshold does not hide what it would find', () => {
  const doubtAt = (shift: number) => {
    const errors = scoresOf(2000, shift, new Random(1)).map((score) => Math.exp(-score));
    return doubtSelection(regressionPredictions(errors, new Float64Array(4000), 1, 2000), DEFAULT_POLICY);
  };
  assert.equal(doubtAt(0), undefined);
  assert.match(doubtAt(1).message, /finds a high risk/);
});

test('a check that throws is reported as failed', async () => {
  const check = { ...lossCheck, run: () => Promise.reject(new Error('It broke.')) };
  const outcome = await runCheck(check, { predictions: undefined, random: new Random(0), progress() {} }, Infinity);
  assert.deepEqual(outcome, { check, status: 'failed', reason: 'It broke.' });
});

test('checks that are apart never touch the verdict, and those that count do', async () => {
  const base = { id: 'structure.rule', title: 'Rule', threat: '' };
  const results = [
    { ...base, status: 'failed', reason: 'Broken.' },
    { ...base, status: 'skipped', reason: 'This cannot be assessed.' },
    { ...base, status: 'done', finding: { flagged: true, summary: 'Flagged.' } },
    { ...base, status: 'done', finding: { flagged: true, summary: 'Recovered.', recovered: 3 } },
  ];
  const risks = (apart: boolean) => results.map((check) => verdictFor(5000, 0, { checks: [{ ...check, apart }] }).risk);
  assert.deepEqual(risks(true), ['low', 'low', 'low', 'low']);
  assert.deepEqual(risks(false), ['inconclusive', 'inconclusive', 'high', 'high']);

  const late = await runCheck({ ...lossCheck, apart: true }, { progress() {} }, 0);
  assert.deepEqual([late.status, late.outOfTime], ['skipped', false]);
});
