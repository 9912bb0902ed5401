import assert from 'node:assert/strict';
import { test } from 'node:test';
import { attackForgetSet, isProved, isRuledOut } from '../../server/checks/unlearning/attacks';
import { epsilonBetween, pointsFor } from '../../server/checks/unlearning/epsilon';
import { Matching } from '../../server/checks/unlearning/matching';
import { DEFAULT_POLICY } from '../../server/protocol/settings';
import { Random } from '../../server/stats/random';
import { assertClose } from '../support/cli';

const DELTA = 1e-5;
const epsilon = (one: number[], other: number[]) => epsilonBetween(Float64Array.from(one), Float64Array.from(other));

test('epsilon matches cases worked out from the definition', () => {
  assert.equal(epsilon([0, 1, 2, 3], [0, 1, 2, 3]), 0);
  assert.equal(epsilon([1, 1, 1], [1, 1, 1]), 0);
  assert.equal(epsilon([0, 1, 2], [5, 6, 7]), 50);
  assert.equal(epsilon([1, 1.001, 1.002], [0, 1, 2]), 50, 'one range is under 1% of the other');
  // A threshold between 2.5 and 3 errs on one model in four on each side.
  assertClose(epsilon([0, 1, 2, 3], [2.5, 3.5, 4.5, 5.5]), Math.log((0.75 - DELTA) / 0.25));
  // No threshold does well, but an interval round 0 holds four of one side and one of the other.
  assertClose(epsilon([-0.2, -0.1, 0.1, 0.2, 0.3], [-9, -8, 0, 8, 9]), Math.log((0.8 - DELTA) / 0.2));
  assert.equal(epsilon([-0.2, 0, 0.2], [-9, -8, 9]), 50, 'an interval parts them');
});

/** Every rule of both grids, one at a time. */
function epsilonInFull(one: number[], other: number[]): number {
  const range = (values: number[]) => Math.max(...values) - Math.min(...values);
  const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];
  const grid = (from: number, to: number, n: number) =>
    Array.from({ length: n }, (_, at) => (at === n - 1 ? to : from + ((to - from) * at) / (n - 1)));
  let best = 0;
  const tryRule = (positive: number[], negative: number[], left: number, right: number) => {
    const inside = (values: number[]) => values.filter((x) => x >= left && x <= right).length / values.length;
    const [fpr, fnr] = [inside(negative), 1 - inside(positive)];
    if (fpr === 0 && fnr === 0) best = 50;
    if (fpr * fnr > 0)
      best = Math.max(best, Math.log((1 - DELTA - fpr) / fnr) || 0, Math.log((1 - DELTA - fnr) / fpr) || 0);
  };
  const both = [...one, ...other];
  const [high, low] = median(one) > median(other) ? [one, other] : [other, one];
  for (const at of grid(Math.min(...both), Math.max(...both), Math.ceil(100 * range(both))))
    tryRule(high, low, at, Infinity);
  const [narrow, wide] = range(one) < range(other) ? [one, other] : [other, one];
  for (const right of grid(Math.max(...narrow) - 2, Math.max(...narrow) + 2, 400))
    for (const left of grid(right - range(narrow) - 2, right - range(narrow) + 2, 400))
      tryRule(narrow, wide, left, right);
  return best;
}

test('the shortcuts give what trying every rule gives', () => {
  const random = new Random(1);
  for (let round = 0; round < 12; round++) {
    const [shift, scale] = [round % 3, [0.1, 1, 4, 9][round % 4]];
    const one = Array.from({ length: 15 }, () => shift + scale * random.normal());
    const other = Array.from({ length: 15 }, () => 2 * random.normal());
    assertClose(epsilon(one, other), epsilonInFull(one, other));
  }
});

test('points halve with each bin, and end where the models can measure no more', () => {
  const points = [0, 0.49, 0.5, 1.2, 6.9, 7, 50].map((value) => pointsFor(value, 512));
  assert.deepEqual(points, [1, 1, 0.5, 0.25, 2 ** -13, 0, 0]);
  assert.deepEqual([pointsFor(1.9, 8), pointsFor(2, 8)], [0.125, 0]);
});

interface World {
  /** How much easier than others the forgotten records are, for any model. */
  ease?: number;
  /** What the audited model adds to a forgotten record's confidence. */
  memory?: (record: number) => number;
  records?: number;
  yardsticks?: number;
  /** How far the yardsticks' idea of a hard record is from the audited model's. */
  unlikeness?: number;
}

/** Class 1 is easier than class 0, and makes up half of the held-out records but most of the forgotten ones. */
function outcomeIn({ ease = 0, memory = () => 0, records = 800, yardsticks = 4, unlikeness = 0 }: World, seed = 1) {
  const random = new Random(seed);
  const labels = [
    new Int32Array(records).map((_, at) => Number(at % 10 > 0)),
    new Int32Array(3000).map((_, at) => at % 2),
  ];
  const truth = labels.map((set, at) =>
    Float64Array.from(set, (label) => 4 * label + 3 * random.normal() + (at ? 0 : ease)),
  );
  const blurred = (sets: Float64Array[], by: number) =>
    sets.map((set) => set.map((value) => value + by * random.normal()));
  const model = (sets: Float64Array[]) => {
    const [forgotten, heldOut] = blurred(sets, 1);
    return { forgotten, heldOut };
  };
  const own = model(truth);
  own.forgotten = own.forgotten.map((value, record) => value + memory(record));
  const theirs = blurred(truth, unlikeness);
  const others = Array.from({ length: yardsticks }, () => model(theirs));
  const { attacks } = attackForgetSet(new Matching(labels[0], labels[1]), own, others);
  const proved = attacks.find((attack) => isProved(attack, DEFAULT_POLICY));
  return proved?.direction ?? (attacks.every((attack) => isRuledOut(attack, DEFAULT_POLICY)) ? 'clear' : 'open');
}

test('another mix of classes is no leak, and neither are records that every model finds hard or easy', () => {
  assert.equal(outcomeIn({ yardsticks: 0 }), 'clear');
  assert.equal(outcomeIn({ ease: -5 }), 'clear');
  assert.equal(outcomeIn({ ease: 5 }), 'clear');
  assert.equal(outcomeIn({ ease: -5, yardsticks: 0 }), 'overForgotten', 'what the yardsticks prevent');
  for (let seed = 0; seed < 8; seed++)
    for (const world of [{ unlikeness: 2 }, { yardsticks: 1 }, { yardsticks: 2 }])
      assert.match(outcomeIn({ ...world, ease: seed % 2 ? 5 : -5 }, seed), /clear|open/);
});

test('memory is found even where it only makes hard records look ordinary', () => {
  assert.equal(outcomeIn({ ease: -5, memory: () => 5, yardsticks: 0 }), 'clear', 'what the yardsticks prevent');
  assert.equal(outcomeIn({ ease: -5, memory: () => 5 }), 'remembered');
  assert.notEqual(outcomeIn({ ease: -5, memory: () => 2, unlikeness: 2 }), 'clear');
});

test('over-forgetting, a mixture, and a few remembered records are all found', () => {
  assert.equal(outcomeIn({ memory: () => -1 }), 'overForgotten');
  assert.equal(outcomeIn({ memory: (record) => (record % 2 ? 1 : -1) }), 'eitherWay');
  assert.equal(outcomeIn({ memory: (record) => (record % 15 ? 0 : 9) }), 'remembered');
});

test('a small forget set is never clear, and seldom accused', () => {
  const outcomes = Array.from({ length: 40 }, (_, seed) => outcomeIn({ records: 25 }, seed));
  assert.ok(!outcomes.includes('clear'));
  assert.ok(outcomes.filter((outcome) => outcome !== 'open').length <= 2);
});
