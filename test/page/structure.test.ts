import assert from 'node:assert/strict';
import { test } from 'node:test';
import { leakingContent } from './support/fixtures';
import { openExport, openInEditor, setTheme, settle } from './support/hosts';
import { accessibilityFaults, NARROW, overflowing } from './support/inspect';

const MARKUP = '<img src=x onerror=alert(1)>';

function content(apart = true) {
  const { report } = leakingContent();
  const check = (id: string, rest: object) => ({ id, title: id, threat: 'The model.', status: 'done', ...rest });
  const finding = { flagged: true, summary: 'Too small.', remedy: 'Grow it.' };
  const checks = [
    check('structure.k-anonymity', { apart, finding }),
    check('structure.small-groups', { apart, finding: { flagged: false, summary: 'Large enough.' } }),
    check('structure.unnecessary-risk', { apart, status: 'skipped', reason: 'This cannot be assessed.' }),
    check('attribute.categorical', { apart: true, finding }),
    check('reconstruction.stored-rows', { finding: { ...finding, recovered: 2 } }),
  ];
  const names = { original: 'Original', reconstruction: 'Rebuilt', baseline: 'Baseline' };
  const picture = { picture: { width: 2, height: 2, channels: 1, pixels: btoa('\0\x50\xa0\xff') } };
  const row = {
    label: 'Row 1',
    original: { cells: ['41', MARKUP] },
    reconstruction: { cells: ['41', MARKUP], matches: [true, true] },
    baseline: { cells: ['41', 'north'], matches: [true, false] },
  };
  const galleries = {
    'reconstruction.stored-rows': [
      { kind: 'rows', title: 'Rows', names, columns: ['age', 'region'], items: [row] },
      {
        kind: 'pictures',
        title: 'Pictures',
        names,
        items: [{ label: 'Row 2', original: picture, reconstruction: picture }],
      },
    ],
  };
  return { report: { ...report, checks }, exposed: { rankedBy: '', columns: [], records: [], galleries } };
}

test('structural rules say which are met, flagged and not assessed, and whether they count', async () => {
  const page = await openExport(content());
  assert.deepEqual(await page.locator('#structure .badge').allTextContents(), ['Flagged', 'Met', 'Not assessed']);
  assert.match(
    await page.getByTestId('structure-standing').innerText(),
    /1 of 3 rules flagged, 1 not assessed\. They have no part/,
  );
  const strict = await openExport(content(false));
  assert.match(await strict.getByTestId('structure-standing').innerText(), /a flag makes the risk high/);
});

test('galleries mark the cells that match, as text, and the file warns that it holds records', async () => {
  const page = await openExport(content());
  assert.deepEqual(await page.locator('.gallery-rows mark').allTextContents(), ['41', MARKUP, '41']);
  assert.equal(await page.locator('[data-gallery=pictures] canvas').count(), 2);
  assert.equal(await page.getByText('This file holds real').count(), 1);

  const shared = await openExport({ ...content(), exposed: null });
  assert.equal(await shared.locator('.gallery').count(), 0);
  assert.match(await shared.locator('#reconstructions').innerText(), /Records recovered.*left out of this report/s);
});

test('the sections pass axe on light and dark, and fit a narrow panel', async () => {
  const page = await openInEditor(content(), 'dark', NARROW);
  for (const theme of ['dark', 'light'] as const) {
    await setTheme(page, theme);
    for (const id of ['#structure', '#attributes', '#reconstructions'])
      assert.deepEqual(await accessibilityFaults(page, id), [], id);
  }
  await settle(page);
  assert.deepEqual(await overflowing(page), []);
});
