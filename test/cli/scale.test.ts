import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { REPORT_FILES } from '../../server/protocol/report';
import { blobs, blobsCsv } from '../support/blobs';
import { auditReport, safeProject } from '../support/cli';

const CHECKS = ['--only', 'membership.loss,membership.entropy,structure', '--device', 'cpu'];

function projectOf(records: number): string {
  return safeProject({ 'train.csv': blobsCsv(blobs(records, 1)), 'test.csv': blobsCsv(blobs(records, 2)) });
}

test('what the page receives does not grow with the records, and the CSV file lists them all', () => {
  const [small, large] = [2000, 20_000].map((records) => {
    const folder = projectOf(records);
    auditReport(folder, [...CHECKS, '--out', 'out']);
    const read = (name: string): string => readFileSync(join(folder, 'out', name), 'utf8');
    const lines = read(REPORT_FILES.scores).trimEnd().split('\n').slice(1);
    const listed = ['train', 'test'].flatMap((set) => Array.from({ length: records }, (_, at) => `${set},${at + 1}`));
    assert.deepEqual(
      lines.map((line) => line.split(',', 2).join()),
      listed,
    );
    return read(REPORT_FILES.report).length + read(REPORT_FILES.exposed).length;
  });
  assert.ok(large < 1.3 * small, `${small} characters became ${large}`);
});
