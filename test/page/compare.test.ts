import assert from 'node:assert/strict';
import { test } from 'node:test';
import { compareReports } from '../../server/audit/compare/pair';
import { trendOf } from '../../server/audit/compare/trend';
import type { Compared } from '../../server/protocol/comparison';
import type { Gallery, Report } from '../../server/protocol/report';
import { storedAudit } from '../support/stored-audit';
import { openExport } from './support/hosts';

const MARKUP = '<img src=x>.onnx';
const NARROW = { viewport: { width: 340, height: 800 } };

const open = (compared: Compared) => openExport(JSON.stringify({ compared }).replaceAll('<', '\\u003c'), NARROW);

function rebuild(report: Report, flagged: boolean): void {
  const finding = { flagged, summary: flagged ? 'Rows came back.' : 'No row came back.' };
  report.checks.push({ id: 'reconstruction.forest', title: 'Rebuilding', threat: '', status: 'done', finding });
}

const leaky = storedAudit({ exposed: 200, seed: 1, path: `epoch_9${MARKUP}`, edit: (report) => rebuild(report, true) });

test('a comparison shows the gain, the defence and the reconstructions, and fits a narrow panel', async () => {
  const edit = (report: Report): void => {
    rebuild(report, false);
    report.protection = { plan: { method: 'suppress' }, summary: 'It was pruned.', references: 'defended' };
  };
  const compared = compareReports(leaky, storedAudit({ exposed: 0, seed: 2, edit }));
  const gallery: Gallery = { kind: 'table', title: 'Rebuilt', columns: [{ label: 'Age' }], rows: [['41']] };
  compared.records.galleries.before['reconstruction.forest'] = [gallery];
  const page = await open(compared);

  assert.equal(await page.getByTestId('conclusion').getAttribute('data-tone'), 'low');
  assert.equal(await page.getByTestId('before').getAttribute('data-risk'), 'high');
  assert.equal(await page.getByTestId('after').getAttribute('data-risk'), 'low');
  assert.match(await page.getByTestId('defence').innerText(), /No guarantee[^]*It was pruned/);
  assert.match(await page.locator('#findings').innerText(), /Rows came back[^]*41[^]*No row came back/);
  assert.ok((await page.locator('h1').innerText()).includes(MARKUP));
  assert.equal(await page.getByText('This file holds real training records.').count(), 1);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), NARROW.viewport.width);
});

test('a weaker second audit is warned of, and nothing but its own verdict is green', async () => {
  const page = await open({ ...compareReports(leaky, storedAudit({ exposed: 0, seed: 2 })), records: null });
  assert.match(await page.getByTestId('unlike').innerText(), /did not run "Rebuilding"/);
  assert.equal(await page.locator('[data-tone=low]:not([data-testid=after])').count(), 0);
  assert.equal(await page.getByText(/^Row \d/).count(), 0);
});

test('a run has two charts, and marks the checkpoint to keep', async () => {
  const early = storedAudit({ exposed: 0, seed: 2, path: 'epoch_1.onnx', edit: (report) => rebuild(report, false) });
  const page = await open({ trend: trendOf([leaky, early]) });
  assert.equal(await page.locator('.chart canvas').count(), 2);
  assert.match(await page.locator('tbody tr').first().innerText(), /epoch_1\.onnx[^]*Low risk\s+Keep/);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), NARROW.viewport.width);
});
