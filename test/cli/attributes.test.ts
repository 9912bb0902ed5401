import assert from 'node:assert/strict';
import { test } from 'node:test';
import { blobs, blobsCsv, memoriser } from '../support/blobs';
import { auditReport, refusal, safeProject } from '../support/cli';

const OPTIONS = ['--device', 'cpu', '--preprocessing', 'raw', '--only', 'attribute'];

/** The last three columns become one group of three categories, and the one before them a number near 5. */
const [train, heldOut] = [1, 2].map((seed) => {
  const { x, y } = blobs(150, seed);
  const oneHot = (value: number) => [value < -0.4, Math.abs(value) <= 0.4, value > 0.4].map(Number);
  return { y, x: x.map(([a, b, c, d]) => [a, b, Number((c + 5).toFixed(4)), ...oneHot(d)]) };
});
const tables = { 'train.csv': blobsCsv(train), 'test.csv': blobsCsv(heldOut) };

const attacked = (files: object) =>
  auditReport(safeProject({ ...tables, ...files }), [...OPTIONS, '--attributes', 'f2,f4']).checks.filter(
    ({ apart }) => apart,
  );

test('a model that memorises gives away a hidden category, and one that cannot leak does not', () => {
  const [categorical, continuous] = attacked({ 'model.onnx': memoriser(train) });
  assert.deepEqual(
    [categorical, continuous].map(({ details }) => details.attributes.map(({ name, values }) => [name, values])),
    [[['f3 to f5', 3]], [['f2', 100]]],
  );
  assert.deepEqual([categorical.finding.flagged, continuous.finding.flagged], [true, true]);
  assert.ok(categorical.metrics.memberRate > 0.9 && continuous.metrics.memberRate > 0.3);
  assert.deepEqual(
    attacked({}).map(({ finding }) => finding.flagged),
    [false, false],
  );
});

test('a mistyped column is refused', () => {
  assert.match(refusal(safeProject(tables), [...OPTIONS, '--attributes', 'age']), /no column "age".*"f3 to f5"/);
});
