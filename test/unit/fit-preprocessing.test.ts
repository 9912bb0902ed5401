import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fitPreprocessing } from '../../server/models/fit-preprocessing';
import { Random } from '../../server/stats/random';

/** How many records each try takes, where two candidates both make this many mistakes. */
async function triesOf(framing: number | undefined, mistakes: number): Promise<number[]> {
  const tries: number[] = [];
  const attempt = async (_, { length }) => {
    tries.push(length);
    const [labels, predicted] = [new Int32Array(length), new Int32Array(length).fill(1, 0, mistakes)];
    return { task: 'classification', labels, predicted, loss: new Float64Array(length) };
  };
  const { rivals } = await fitPreprocessing([{ framing }, { framing }], 1000, attempt, new Random(0));
  assert.equal(rivals.length, 1);
  return tries;
}

test('only image files that were all classed rightly are spared the second round', async () => {
  assert.deepEqual(await triesOf(0, 0), [128, 128]);
  assert.deepEqual(await triesOf(0, 1), [128, 128, 512, 512]);
  assert.deepEqual(await triesOf(undefined, 0), [128, 128, 512, 512]);
});
