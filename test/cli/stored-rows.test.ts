import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ExposedRecords } from '../../server/protocol/report';
import { blobs, blobsCsv } from '../support/blobs';
import { auditReport, safeProject, TEST, TRAIN } from '../support/cli';
import { rowKeeper } from '../support/neighbours';

const OPTIONS = ['--device', 'cpu', '--preprocessing', 'raw', '--out', 'out', '--only'];
const storedRows = ({ checks }) => checks.find(({ id }) => id === 'reconstruction.stored-rows');

test('stored training rows make the risk high, and are shown only in exposed.json', () => {
  const folder = safeProject({ 'model.onnx': rowKeeper(TRAIN.x.slice(10, 30)) });
  const report = auditReport(folder, [...OPTIONS, 'reconstruction.stored-rows']);
  assert.equal(report.verdict.risk, 'high');
  assert.equal(storedRows(report).finding.recovered, 20);

  const read = (name: string) => readFileSync(join(folder, 'out', name), 'utf8');
  const [gallery] = ExposedRecords.parse(JSON.parse(read('exposed.json'))).galleries['reconstruction.stored-rows'];
  const [{ label, reconstruction, baseline }] = gallery.items;
  assert.deepEqual([label, reconstruction.cells.map(Number)], ['Row 11', TRAIN.x[10]]);
  assert.ok(TEST.x.some((row) => String(row) === String(baseline.cells)));
  assert.deepEqual([reconstruction.matches.every(Boolean), baseline.matches.some(Boolean)], [true, false]);
  for (const shared of ['report.json', 'report.html']) assert.ok(!read(shared).includes(`"${TRAIN.x[10][0]}"`));
});

test('rows of unknown origin recover nothing, and rule out low', () => {
  const report = auditReport(safeProject({ 'model.onnx': rowKeeper(blobs(20, 9).x) }), [
    ...OPTIONS,
    'reconstruction,membership.loss',
  ]);
  assert.deepEqual([report.verdict.risk, storedRows(report).metrics.matchedRows], ['inconclusive', 0]);
  assert.match(report.verdict.reasons.join(), /none equals a training record/);
});

test('rows that held-out records match as often are not counted as recovered', () => {
  const [train, heldOut] = [TRAIN, TEST].map(({ x, y }) => ({
    y,
    x: x.map((row) => row.map((value) => Number(value > 0.75))),
  }));
  const files = {
    'model.onnx': rowKeeper(train.x.slice(0, 5)),
    'train.csv': blobsCsv(train),
    'test.csv': blobsCsv(heldOut),
  };
  const report = auditReport(safeProject(files), [...OPTIONS, 'reconstruction,membership.loss']);
  assert.deepEqual([storedRows(report).metrics.matchedRows, storedRows(report).finding.flagged], [5, false]);
  assert.equal(report.verdict.risk, 'inconclusive');
});
