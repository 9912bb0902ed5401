import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Curve, Table } from '../../server/protocol/evidence';
import { idealSpec } from '../support/blobs';
import { assertClose, auditReport, refusal, settingsFile } from '../support/cli';
import type { Files } from '../support/folder';
import { onnxModel } from '../support/onnx';
import { CANARIES, canaryProject, csv, matrix, MEMBERS, only, SAVED, SIZE, trainedOn } from '../support/own-references';

const ideal = onnxModel(idealSpec());
/** A canary's loss falls, the more so the later its row. The others barely move, and end higher. */
const TRACES = MEMBERS.y.map((_, row) =>
  row < CANARIES ? [3, 2, 1, 0].map((step) => step * (row + 1)) : [0.5, 0.25, 0.5, 0.25],
);

function traceCheck(files: Files, path: string, args = only('loss', 'loss-trace')) {
  const { checks } = auditReport(canaryProject(files), [...args, '--traces', path]);
  return checks.find(({ id }) => id === 'membership.loss-trace');
}

test('LT-IQR finds the members that LiRA does, where final loss does not', () => {
  const table = csv([['', 1, 2, 3, 4], ...TRACES.map((trace, row) => [row, ...trace])]);
  const { metrics, evidence } = traceCheck({ 'own/losses.csv': table }, 'own/losses.csv', [
    ...only('lira', 'loss-trace'),
    ...SAVED,
  ]);
  // The quartiles of 0, 100, 200 and 300 are 75 and 225.
  assert.deepEqual((evidence[1] as Table).rows[0], [100, 150, 300, 0]);
  assert.deepEqual((evidence[0] as Curve).series[0].y, [300, 200, 100, 0]);
  assert.equal(metrics.precisionAt1Pct, 1);
  assert.ok(metrics.finalLossPrecisionAt1Pct < 0.01);
  assertClose(metrics.chancePrecision, CANARIES / SIZE, 0.01);
});

test('traces whose rows are shuffled get a warning', () => {
  const losses = MEMBERS.x.map((row, at) => {
    const logits = row.slice(0, 3).map((value) => 1.5 * value);
    return Math.log(logits.reduce((sum, logit) => sum + Math.exp(logit), 0)) - logits[MEMBERS.y[at]];
  });
  const captionFor = (last: number[]) => {
    const files = { 'model.onnx': ideal, 'own/losses.npy': matrix(last.map((loss) => [9, 3 * loss, loss])) };
    return traceCheck(files, 'own/losses.npy').evidence[1].caption;
  };
  assert.match(captionFor(losses), /^The interquartile range/);
  assert.match(captionFor(losses.toReversed()), /^Do not rely on this ranking/);
});

test('for a model that saw nothing, LiRA confirms none of them', () => {
  const files = { 'model.onnx': ideal, 'own/losses.npy': matrix(TRACES) };
  const { metrics } = traceCheck(files, 'own/losses.npy', [...only('lira', 'loss-trace'), ...SAVED]);
  assert.ok(metrics.precisionAt1Pct <= 0.1 && metrics.chancePrecision < 0.01, JSON.stringify(metrics));
});

test('a sample keeps the rows of a transposed file, and too few non-members withhold the precision', () => {
  const turned = matrix(TRACES[0].map((_, epoch) => TRACES.map((trace) => trace[epoch])));
  const files = { 'own/losses.npy': turned, ...settingsFile({ maxRecords: 500 }) };
  const { metrics, evidence } = traceCheck(files, 'own/losses.npy', [...only('lira', 'loss-trace'), ...SAVED]);
  for (const [row, spread] of (evidence[1] as Table).rows) assert.equal(spread, 1.5 * Number(row));
  assert.deepEqual([metrics.precisionAt1Pct, metrics.chancePrecision], [null, null]);
});

test('checkpoints are taken in natural order', () => {
  const late = trainedOn((at) => at < SIZE);
  const files = { 'run/1.onnx': ideal, 'run/2.onnx': ideal, 'run/10.onnx': late, 'run/11.onnx': late };
  const { evidence } = traceCheck(files, 'run');
  for (const [row] of (evidence[1] as Table).rows) assert.ok(Number(row) <= CANARIES);
  assert.deepEqual(
    (evidence[0] as Curve).series[0].y.map((loss) => loss > 1),
    [true, true, false, false],
  );
});

test('checkpoints that learned nothing rank nobody', () => {
  const { status, reason } = traceCheck({ 'run/1.onnx': ideal, 'run/2.onnx': ideal, 'run/3.onnx': ideal }, 'run');
  assert.match(`${status}: ${reason}`, /^skipped: No member's loss varies/);
});

const FAULTS: [string, unknown[][], RegExp][] = [
  ['a missing record', TRACES.slice(1), /losses\.csv: It holds 999 × 4 values, and train\.csv has 1,000 records/],
  ['a missing loss', TRACES.with(6, [1, NaN, 1, 1]), /On line 7, column 2, the loss is missing/],
  [
    'shuffled rows',
    [['id', 'a', 'b', 'c', 'd'], ...TRACES.map((trace, row) => [SIZE - row, ...trace])],
    /first column names the rows, and does not count/,
  ],
];
for (const [fault, rows, message] of FAULTS) {
  test(`it refuses ${fault}`, () => {
    const folder = canaryProject({ 'own/losses.csv': csv(rows) });
    assert.match(refusal(folder, [...only('loss', 'loss-trace'), '--traces', 'own/losses.csv']), message);
  });
}
