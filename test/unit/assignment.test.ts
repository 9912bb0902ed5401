import assert from 'node:assert/strict';
import { test } from 'node:test';
import { minimumCostAssignment } from '../../server/stats/assignment';
import { Random } from '../../server/stats/random';

function leastByTrial(costs: number[], rows: number, columns: number, row = 0, taken: number[] = []): number {
  if (row === rows) return taken.length === Math.min(rows, columns) ? 0 : Infinity;
  let least = leastByTrial(costs, rows, columns, row + 1, taken);
  for (let column = 0; column < columns; column++) {
    if (taken.includes(column)) continue;
    const rest = leastByTrial(costs, rows, columns, row + 1, [...taken, column]);
    least = Math.min(least, costs[row * columns + column] + rest);
  }
  return least;
}

test('the assignment costs as little as the best of all, with ties and either side the longer', () => {
  const random = new Random(0);
  for (let trial = 0; trial < 200; trial++) {
    const [rows, columns] = [1 + random.below(5), 1 + random.below(5)];
    const costs = Array.from({ length: rows * columns }, () => (trial % 2 ? random.below(3) : random.normal()));
    const pairs = [...minimumCostAssignment(costs, rows, columns).entries()].filter(([, column]) => column >= 0);
    assert.equal(new Set(pairs.map(([, column]) => column)).size, Math.min(rows, columns));
    const total = pairs.reduce((sum, [row, column]) => sum + costs[row * columns + column], 0);
    assert.ok(Math.abs(total - leastByTrial(costs, rows, columns)) < 1e-9);
  }
});

test('costs that are not numbers are refused', () => {
  assert.throws(() => minimumCostAssignment([NaN], 1), /finite/);
});
