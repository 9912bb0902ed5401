// Each fixture was written by an earlier build of Telltale, and must never be edited or made anew.
import assert from 'node:assert/strict';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { exportReport, readStored } from '../../server/audit/output/export';
import { ExposedRecords, Report } from '../../server/protocol/report';
import { auditReport, QUICK, telltale } from '../support/cli';
import { FIXTURES, folderWith } from '../support/folder';
import { OLD_PROJECT } from '../support/old-project';
import { openFile } from './support/hosts';
import { unfoldAll } from './support/inspect';

const OLD_REPORTS = join(FIXTURES, 'old-reports');

for (const name of readdirSync(OLD_REPORTS)) {
  const written = (file: string) => JSON.parse(readFileSync(join(OLD_REPORTS, name, 'report', file), 'utf8'));
  const [report, exposed] = [written('report.json'), written('exposed.json')];
  const project = folderWith(OLD_PROJECT);
  const folder = join(project, '.telltale', 'reports', report.id);
  cpSync(join(OLD_REPORTS, name, 'report'), folder, { recursive: true });
  cpSync(join(OLD_REPORTS, name, 'telltale.json'), join(project, 'telltale.json'));
  const run = (...args: string[]): string => {
    const { status, stdout, stderr } = telltale(project, args);
    assert.equal(status, 0, stderr);
    return stdout;
  };

  test(`${name}: every field of the report is read`, () => {
    assert.deepEqual(readStored(join(folder, 'report.json'), Report), report);
    assert.deepEqual(readStored(join(folder, 'exposed.json'), ExposedRecords), exposed);
  });

  test(`${name}: it is drawn with its verdict, checks and records, and exported`, async () => {
    run('export', folder, '--format', 'html-with-records', '--out', 'old.html');
    const page = await openFile(join(project, 'old.html'));
    await unfoldAll(page);
    const text = await page.locator('#app').innerText();
    for (const wanted of [report.verdict.headline, ...report.checks.map(({ title }) => title)])
      assert.ok(text.includes(wanted), wanted);
    assert.doesNotMatch(text, /undefined|NaN/);
    assert.ok((await page.getByTestId('records').locator('tbody tr').count()) >= 10);

    run('export', folder, '--format', 'pdf', '--out', 'old.pdf');
    assert.match(readFileSync(join(project, 'old.pdf'), 'latin1'), /^%PDF[^]*%%EOF/);
    await exportReport({ folder, format: 'sacroml', destination: join(project, 'sacroml.json') });
    assert.match(readFileSync(join(project, 'sacroml.json'), 'utf8'), /"AUC"/);
  });

  test(`${name}: its telltale.json serves a new audit, which it can be compared with`, () => {
    const today = auditReport(project, [...QUICK, '--out', 'today']);
    assert.deepEqual(today.data.train, report.data.train);
    const { before, after } = JSON.parse(run('compare', folder, 'today', '--json'));
    assert.deepEqual([before.verdict, after.id], [report.verdict, today.id]);
  });
}
