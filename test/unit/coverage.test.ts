import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CHANGES, differenceOf, isValid, warp } from '../../server/checks/coverage/changes';
import { search } from '../../server/checks/coverage/search';
import { Bounds, Tally } from '../../server/checks/coverage/tally';
import { Random } from '../../server/stats/random';

function tallyOf(training: number[][], sections: number, records: number[][] = []): Tally {
  const bounds = new Bounds(training[0].length);
  for (const values of training) bounds.widen(Float32Array.from(values));
  const tally = new Tally(bounds, sections);
  for (const values of records) tally.add(Float32Array.from(values));
  return tally;
}

const oneEach = (values: number[]): number[][] => values.map((value) => [value]);

for (const [name, training, values, expected] of [
  ['no records reach nothing', [0, 8], [], [0, 0, 0]],
  ['a section counts once', [0, 8], [0.5, 1, 1.9], [1 / 4, 0, 0]],
  ['the lower bound is in the first section', [0, 8], [0, 1], [1 / 4, 0, 0]],
  ['the upper bound is in the last section', [0, 8], [8, 7], [1 / 4, 0, 0]],
  ['a line belongs to the section above it', [0, 8], [2, 3], [1 / 4, 0, 0]],
  ['a line does not belong to the section below it', [0, 8], [2, 1], [2 / 4, 0, 0]],
  ['a value below the range is in no section', [0, 8], [-0.01], [0, 1 / 2, 0]],
  ['a value above the range is in no section', [0, 8], [8.01], [0, 1 / 2, 1]],
  ['everything can be reached', [-2, -10, -5], [-11, -9, -7, -5, -3, -1], [1, 1, 1]],
  ['a constant neuron reaches one section', [3, 3], [3, 3], [1 / 4, 0, 0]],
  ['a constant neuron can pass both bounds', [3, 3], [2, 4], [0, 1, 1]],
  ['NaN reaches nothing, and infinity passes a bound', [0, 8], [NaN, Infinity], [0, 1 / 2, 1]],
  ['bounds come from finite values', [NaN, 0, Infinity, 8], [1, 7, 9], [2 / 4, 1 / 2, 1]],
  ['a neuron with no bounds reaches nothing', [NaN], [0, 1], [0, 0, 0]],
] as [string, number[], number[], number[]][]) {
  test(`of four sections, ${name}`, () => {
    const { kmnc, nbc, snac } = tallyOf(oneEach(training), 4, oneEach(values)).coverage();
    assert.deepEqual([kmnc, nbc, snac], expected);
  });
}

test('a record gains only what is new, and layers are counted apart', () => {
  const tally = tallyOf(
    [
      [0, 0, 5],
      [4, 2, 5],
    ],
    2,
  );
  const records = [Float32Array.of(1, 3, 5), Float32Array.of(3, 9, 4), Float32Array.of(0, 3, 5)];
  assert.deepEqual(
    records.map((values) => tally.add(values)),
    [3, 2, 0],
  );
  assert.deepEqual(tally.coverage(), { neurons: 3, constantNeurons: 1, kmnc: 3 / 6, nbc: 2 / 6, snac: 1 / 3 });
  assert.deepEqual(tally.coverage(1, 3), { neurons: 2, constantNeurons: 1, kmnc: 1 / 4, nbc: 2 / 4, snac: 1 / 2 });
});

const SHAPE = { channels: 3, height: 10, width: 20, channelsFirst: true };
const AREA = 200;

for (const [pixels, step, expected] of [
  [3, 0.5, true],
  [4, 0.5, false],
  [4, -0.5, false],
  [4, 0.2, false],
  [200, 0.199, true],
  [200, -0.199, true],
  [200, 0.2, false],
] as const) {
  test(`changing ${pixels} of 200 pixels by ${step} is ${expected ? 'valid' : 'not valid'}, in one channel or all`, () => {
    const grey = new Float32Array(3 * AREA).fill(0.5);
    for (const first of [0, 2 * AREA]) {
      const mutant = grey.map((value, at) => (at >= first && at % AREA < pixels ? value + step : value));
      assert.equal(isValid(grey, mutant, SHAPE), expected);
    }
  });
}

test('a warp moves every channel alike, interpolates, and repeats the edge', () => {
  const shape = { channels: 2, height: 2, width: 3, channelsFirst: true };
  const pixels = Float32Array.of(0, 2, 4, 6, 8, 10, 1, 1, 1, 3, 3, 3);
  const moved = (across: [number, number, number], down: [number, number, number]) => [
    ...warp([across, down], shape)(pixels),
  ];
  assert.deepEqual(moved([1, 0, 0.5], [0, 1, 0]), [1, 3, 4, 7, 9, 10, 1, 1, 1, 3, 3, 3]);
  assert.deepEqual(moved([1, 0, 0], [0, 1, -0.5]), [0, 2, 4, 3, 5, 7, 1, 1, 1, 2, 2, 2]);
  assert.deepEqual(moved([-1, 0, 0], [0, -1, 0]), [10, 8, 6, 4, 2, 0, 3, 3, 3, 1, 1, 1]);
});

function noisyImage(random: Random): Float32Array {
  return new Float32Array(3 * AREA).map(() => random.next());
}

test('every change alters a copy, and keeps it between black and white', () => {
  const random = new Random(1);
  const image = noisyImage(random);
  const before = image.slice();
  for (const change of CHANGES) {
    const mutants = Array.from({ length: 10 }, () => change.draw(random, SHAPE)(image));
    assert.ok(
      mutants.some((mutant) => differenceOf(image, mutant, SHAPE).share > 0),
      change.id,
    );
    assert.ok(
      mutants.every((mutant) => mutant.every((value) => value >= 0 && value <= 1)),
      change.id,
    );
  }
  assert.deepEqual(image, before);
});

test('the model is shown only valid mutants, however many changes pile up', async () => {
  // Moving a plain image changes nothing, so each mutant can be held to the original itself.
  const pixels = new Float32Array(3 * AREA).fill(0.5);
  const answerTo = (image: Float32Array) => ({ neurons: image.slice(0, 1), predicted: 0, confidence: 1 });
  const shown: Float32Array[] = [];
  const { counts, mistakes } = await search({
    originals: [{ row: 0, label: 0, pixels, answer: answerTo(pixels) }],
    shape: SHAPE,
    mutants: 300,
    isGuided: false,
    tally: tallyOf([[0], [1]], 100),
    random: new Random(2),
    async ask(images) {
      shown.push(...images);
      return images.map(answerTo);
    },
    progress() {},
  });
  assert.equal(shown.length, 300);
  assert.ok(shown.every((image) => isValid(pixels, image, SHAPE)));
  assert.ok([...counts.values()].some(({ invalid }) => invalid > 0));
  assert.deepEqual(mistakes, []);
});
