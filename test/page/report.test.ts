import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Page } from 'playwright-core';
import { contentWithVerdict, leakingContent, pictureRecords } from './support/fixtures';
import { openExport, takeFaults } from './support/hosts';
import { NARROW, overflowing, pixelsOf, recordRows, unfoldAll } from './support/inspect';

const textOf = async (page: Page, selector: string) =>
  (await page.locator(selector).allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());

test('an exported file opens on the verdict and what to do, with no editor buttons', async () => {
  const content = leakingContent();
  const page = await openExport(content, NARROW);
  const verdict = page.getByTestId('verdict');
  assert.equal(await verdict.getAttribute('data-risk'), 'high');
  assert.equal(await verdict.locator('h2').innerText(), 'High risk');
  assert.deepEqual(await textOf(page, '.steps li'), content.report.verdict.advice);
  const { y, height } = (await verdict.boundingBox())!;
  assert.ok(y + height < NARROW.viewport.height);
  assert.equal(await page.getByText('Audit again', { exact: true }).count(), 0);
});

test('each kind of evidence shows its numbers, and says when one is withheld', async () => {
  const page = await openExport(leakingContent());
  await unfoldAll(page);
  assert.deepEqual(await textOf(page, '.figure-value'), ['0.710', 'Withheld']);
  assert.deepEqual(await textOf(page, '[data-evidence=curve] tbody tr'), [
    'Loss threshold 4% 13.2% 35%',
    'Entropy 0% 1.1% 11%',
    'Guessing 0.1% 1% 10%',
  ]);
  assert.equal((await textOf(page, '[data-evidence=histogram] tbody tr'))[2], '2 to 3 60% 20%');
  assert.deepEqual(await textOf(page, '[data-evidence=table] tbody tr'), ['Forest 60% 55% to 65%', 'Neighbours n/a']);
});

test('groups are ranked by what is proven of them, not by a lucky score', async () => {
  const page = await openExport(leakingContent());
  const rows = await textOf(page, '#groups tbody tr');
  assert.deepEqual(
    rows.map((row) => row.split(' ')[0]),
    ['North', 'East', 'South'],
  );
  assert.match(rows[2], /Too few records to tell/);
});

test('"No clear leak" is said only where the intervals rule out high risk', async () => {
  const content = leakingContent();
  const weak = content.report.attacks[1];
  content.report.attacks = [
    weak,
    { ...weak, auc: { value: 0.55, low: 0.49, high: 0.61 } },
    { ...weak, tprAt1PctFpr: { value: 0.02, low: 0, high: 0.06 } },
    { ...weak, tprAt1PctFpr: null },
  ];
  const page = await openExport(content);
  assert.deepEqual(await textOf(page, '#attacks .badge'), ['No clear leak', ...Array(3).fill('Too few to tell')]);
});

test('a bar is coloured by its own measure, not by the other one', async () => {
  const content = leakingContent();
  const [strong, weak] = content.report.attacks;
  content.report.attacks = [
    { ...strong, tprAt1PctFpr: weak.tprAt1PctFpr },
    { ...strong, auc: { value: 0.61, low: 0.59, high: 0.63 } },
  ];
  const page = await openExport(content);
  const tones = await page.locator('#attacks .interval-bar').evaluateAll((bars) => bars.map((bar) => bar.dataset.tone));
  assert.deepEqual(tones, ['neutral', 'high', 'high', 'medium']);
});

test('checks that did not run say why without being opened', async () => {
  const page = await openExport(leakingContent());
  assert.deepEqual((await textOf(page, '#checks summary')).slice(1), [
    'Reference models Out of time. Skipped',
    'Trained attackers No memory. Failed to run',
  ]);
});

test('after a broken set-up, nothing reads as safe', async () => {
  const content = contentWithVerdict({ risk: 'inconclusive' });
  content.report.setup = [{ id: 'fit', title: 'Fit', status: 'failed', message: 'Chance.', remedy: 'Check labels.' }];
  const page = await openExport(content);
  assert.match(await page.getByTestId('setup-problems').innerText(), /Check labels/);
  assert.match((await textOf(page, '#attacks tbody tr'))[1], /Unknown/);
  assert.equal(await page.getByText('No clear leak').count(), 0);
  assert.equal(await page.getByText('Do not rely on these figures.').count(), 4);
});

test('a set-up fault that the verdict gives is not repeated beneath it', async () => {
  const content = contentWithVerdict({ risk: 'inconclusive', reasons: ['The sets overlap.'] });
  content.report.setup = [
    { id: 'overlap', title: 'Overlap', status: 'failed', message: 'The sets overlap.' },
    { id: 'shift', title: 'Shift', status: 'doubtful', message: 'The sets differ.' },
  ];
  const page = await openExport(content);
  assert.deepEqual(await textOf(page, '[data-testid=setup-problems] .lead'), ['The sets differ.']);
});

test('a file says whether it holds records', async () => {
  const withRecords = await openExport(leakingContent());
  assert.ok(await withRecords.getByText('This file holds real training records.').isVisible());
  const without = await openExport({ ...leakingContent(), exposed: null });
  assert.equal(await without.getByTestId('records').count(), 0);
  assert.equal(await without.getByText('This file holds real training records.').count(), 0);
  assert.match(await without.getByTestId('records-left-out').innerText(), /--include-records/);
});

test('records sort from the keyboard, by value, with missing values last either way', async () => {
  const page = await openExport(leakingContent());
  assert.deepEqual(await recordRows(page), [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]);
  await page.getByRole('button', { name: 'Risk score' }).focus();
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  assert.equal(await page.locator('[aria-sort=ascending]').innerText(), 'age');
  assert.deepEqual(await recordRows(page), [4, 6, 5, 1, 9, 14, 13, 7, 12, 11]);
  await page.keyboard.press('Space');
  await page.getByRole('button', { name: 'Show all 14 records' }).press('Enter');
  assert.deepEqual(await recordRows(page), [2, 10, 11, 12, 7, 13, 14, 9, 1, 5, 6, 4, 3, 8]);
});

test('a large table of records comes in pages, and sorting returns to the first', async () => {
  const content = leakingContent();
  const records = Array.from({ length: 195 }, (_, at) => ({ ...content.exposed.records[0], row: at + 1 }));
  const page = await openExport({ ...content, exposed: { ...content.exposed, records } });
  await page.getByRole('button', { name: 'Next', exact: true }).click();
  assert.deepEqual(await recordRows(page), [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]);
  await page.getByRole('button', { name: 'Row', exact: true }).click();
  assert.equal((await recordRows(page))[0], 1);
  await page.getByRole('button', { name: 'Previous' }).click();
  assert.deepEqual(await recordRows(page), [191, 192, 193, 194, 195]);
  assert.ok(await page.getByText('191 to 195 of 195').isVisible());
});

test('grey and colour records are drawn pixel for pixel', async () => {
  const page = await openExport({ ...leakingContent(), exposed: pictureRecords() });
  const drawn = await page
    .getByTestId('records')
    .locator('canvas')
    .evaluateAll((canvases: HTMLCanvasElement[]) =>
      canvases.map((canvas) => [...canvas.getContext('2d')!.getImageData(0, 0, 2, 1).data]),
    );
  assert.deepEqual(drawn, [
    [10, 10, 10, 255, 200, 200, 200, 255],
    [255, 0, 0, 255, 0, 128, 255, 255],
  ]);
});

test('the legend hides a line from the keyboard', async () => {
  const page = await openExport(leakingContent());
  const firstLine = () => pixelsOf(page, '[data-evidence=curve] canvas', [0xd5, 0x5e, 0x00]);
  assert.ok((await firstLine()) > 100);
  await page.locator('.legend').getByRole('button', { name: 'Loss threshold' }).press('Enter');
  assert.equal(await firstLine(), 0);
});

test('markup and endless words from a user stay text, and stay inside 400 px', async () => {
  const hostile = `</script><img src=x onerror="alert(1)"><b id="injected">${'W'.repeat(90)}`;
  const page = await openExport(
    leakingContent((text) => `${text}${hostile}`),
    NARROW,
  );
  await unfoldAll(page);
  assert.equal(await page.locator('img, #injected').count(), 0);
  assert.equal(await page.getByTestId('records').locator('tbody td').first().textContent(), `ill${hostile}`);
  assert.deepEqual(await overflowing(page), []);
});

test('a damaged file says so instead of staying blank', async () => {
  const page = await openExport(JSON.stringify(leakingContent()).slice(0, 500));
  assert.match(await page.getByRole('alert').innerText(), /cannot be shown/);
  assert.match(takeFaults().join(), /JSON/);
});

test('printing opens the folds on white, and puts them back', async () => {
  const page = await openExport(leakingContent(), { colorScheme: 'dark' });
  const stateAfter = async (event: string) => {
    await page.evaluate((name) => window.dispatchEvent(new Event(name)), event);
    return [await page.locator('html').getAttribute('data-scheme'), await page.getByText('Devices tried').isVisible()];
  };
  assert.deepEqual(await stateAfter('beforeprint'), ['light', true]);
  assert.deepEqual(await stateAfter('afterprint'), ['dark', false]);
});
