import assert from 'node:assert/strict';
import { test } from 'node:test';
import { matchArrays } from '../../server/checks/reconstruction/gradients/array-matching';
import { labelAccuracy, labelsFrom } from '../../server/checks/reconstruction/gradients/labels';
import { search } from '../../server/checks/reconstruction/gradients/search';
import { noiseFor } from '../../server/checks/reconstruction/gradients/simulate';
import { epsilonSpent } from '../../server/stats/accountant';

const weight = (savedName, dims, more = {}) => ({ savedName, dims, role: 'weight', isTurned: false, ...more });
const array = (name, dims) => ({
  name,
  dims,
  values: new Float32Array(dims.reduce((a, b) => a * b)).map((_, at) => at),
});
const matched = (arrays, weights) => {
  const { values } = matchArrays('update.npz', arrays, weights);
  return weights.map((one) => values.has(one) && [...values.get(one)].join(''));
};

test('a square matrix is turned as the other matrices of its file are', () => {
  const weights = [weight('a', [3, 2], { unitAxis: 1 }), weight('b', [2, 2], { unitAxis: 1 })];
  assert.deepEqual(matched([array('arr_0', [2, 3]), array('arr_1', [2, 2])], weights), ['031425', '0213']);
  assert.deepEqual(matched([array('arr_0', [3, 2]), array('arr_1', [2, 2])], weights), ['012345', '0123']);
});

test('names outrank order, and what PyTorch renamed is matched by what is left', () => {
  const weights = [weight('onnx::MatMul_7', [2, 2], { unitAxis: 1 }), weight('fc.bias', [2])];
  assert.deepEqual(matched([array('module.fc.bias', [2]), array('fc.weight', [2, 2])], weights), ['0213', '01']);
  assert.deepEqual(matched([array('fc.bias', [2])], weights), [false, '01']);
});

test("Keras's kernels are reordered, and statistics may be there or not", () => {
  const weights = [weight('k', [2, 1, 2, 2]), weight('mean', [2], { role: 'statistic' })];
  assert.deepEqual(matched([array('arr_0', [2, 2, 1, 2])], weights), ['02461357', false]);
  assert.deepEqual(matched([array('arr_0', [2, 1, 2, 2]), array('arr_1', [2])], weights), ['01234567', '01']);
});

test('a shared prefix is dropped, and numbered arrays are taken in the order of their numbers', () => {
  const weights = [weight('b', [2]), weight('a', [3])];
  assert.deepEqual(matched([array('round/net.a', [3]), array('round/net.b', [2])], weights), ['01', '012']);
  assert.deepEqual(matched([array('arr_10', [3]), array('arr_2', [2])], weights), ['01', '012']);
});

test('arrays that fit no weight are refused', () => {
  const weights = [weight('a', [3, 2]), weight('b', [2])];
  assert.throws(() => matched([array('x', [3, 2])], weights), /1 array named after no weight \("x"\).* 2 weights left/);
  assert.throws(() => matched([array('a', [6])], weights), /"a" is 6, and the weight "a" .* is 3 × 2/);
});

test('labels come back with their repeats', () => {
  for (const [classes, labels] of [
    [10, [1, 1, 1, 4, 7, 7]],
    [10, [9]],
    [2, [0, 1, 1, 1]],
    [2, [0]],
  ]) {
    const pulls = Array.from(
      { length: classes },
      (_, at) => 1 / classes - labels.filter((label) => label === at).length / labels.length,
    );
    assert.deepEqual(labelsFrom(pulls, labels.length, 1), labels);
  }
  assert.equal(labelAccuracy([1, 1, 2, 3], [1, 2, 2, 3]), 0.75);
});

test('the noise is the least that keeps one update within its epsilon', () => {
  const spent = (noise) => epsilonSpent(noise, { sampleRate: 1, steps: 1, delta: 1e-5 });
  for (const epsilon of [200, 5])
    assert.ok(spent(noiseFor(epsilon)) <= epsilon && spent(noiseFor(epsilon) - 0.001) > epsilon);
});

/** Two valleys: a shallow one at 0.2, and the deepest at 1.5, outside the box. */
const valleys = (options) =>
  search({
    iterations: 300,
    restarts: 1,
    step: 0.02,
    sign: 'hard',
    schedule: 'cosine',
    isBoxed: true,
    firstBoost: 1,
    seconds: Infinity,
    free: ['unit'],
    start: (restart) => ({ unit: Float32Array.of([0.1, 0.9, 0.1][restart]) }),
    async compare({ unit: [x] }) {
      const [centre, floor] = x < 0.6 ? [0.2, 1] : [1.5, 0];
      const mismatch = floor + (x - centre) ** 2;
      return { mismatch, total: mismatch, slopes: [Float32Array.of(2 * (x - centre))] };
    },
    onStep: async () => {},
    ...options,
  });

test('the search keeps its best start, stays in its box, and owns up to a lack of time', async () => {
  const endsAt = async (place, options) =>
    assert.ok(Math.abs((await valleys(options)).guess.unit[0] - place) < 0.01, JSON.stringify(options));
  for (const sign of ['hard', 'soft', 'none'])
    for (const schedule of ['steps', 'cosine', 'linear', 'constant']) await endsAt(0.2, { sign, schedule });
  await endsAt(1, { restarts: 3 });
  await endsAt(1.5, { restarts: 3, isBoxed: false });
  assert.deepEqual([(await valleys({})).isHurried, (await valleys({ seconds: 1e-9 })).isHurried], [false, true]);
});
