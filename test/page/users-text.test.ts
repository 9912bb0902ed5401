import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import Papa from 'papaparse';
import { rebuiltRowsCsv, studyScoresCsv } from '../../server/audit/output/scores-csv';
import type { Outcome } from '../../server/audit/run-check';
import { blobs, memoriser, type Blobs } from '../support/blobs';
import { QUICK, telltale } from '../support/cli';
import { folderWith } from '../support/folder';
import { openFile } from './support/hosts';
import { unfoldAll } from './support/inspect';

const MARKUP = '<img id=injected src=x>';
const HOSTILE = `</script><!--${MARKUP}\x1b[2J\x9b2J$&`;
const LABELS = [`+1${HOSTILE}`, `=HYPERLINK("x")${HOSTILE}`, `@SUM(1)${HOSTILE}`];
const COLUMNS = ['__proto__', 'constructor', 'toString', `=a${HOSTILE}`, 'e', 'f', `group${HOSTILE}`, 'label'];
const MODEL = process.platform === 'win32' ? 'model.onnx' : `=${MARKUP}\x1b[2J.onnx`;

const table = ({ x, y }: Blobs): string =>
  Papa.unparse([COLUMNS, ...x.map((row, at) => [...row, LABELS[at % 2], LABELS[y[at]]])]);

function assertNoFormulas(csv: string): string[] {
  const cells = Papa.parse<string[]>(csv).data.flat();
  assert.deepEqual(
    cells.filter((cell) => /^\s*[=+\-@]/.test(cell) && Number.isNaN(Number(cell))),
    [],
  );
  return cells;
}

test('hostile names and labels stay text from the data to the terminal, the pages and the CSV file', async () => {
  const members = blobs(400, 1);
  const defaults = { features: COLUMNS.slice(0, 6), slices: [COLUMNS[6]], label: 'label' };
  const folder = folderWith({
    [MODEL]: memoriser(members),
    'train.csv': table(members),
    'test.csv': table(blobs(400, 2)),
    'telltale.json': JSON.stringify({ defaults }),
  });
  const runs: [number, string[]][] = [
    [
      0,
      ['audit', MODEL, ...QUICK, '--only', 'membership.loss,structure,attribute', '--out', 'out', '--include-records'],
    ],
    [0, ['compare', 'out', 'out', '--out', 'out', '--include-records']],
    [0, ['explain', MODEL, '--input', 'train.csv', '--row', '1', '--method', 'gradient', '--out', 'explained']],
    [2, ['audit', MODEL, '--label', 'absent']],
  ];
  for (const [expected, args] of runs) {
    const { status, stdout, stderr } = telltale(folder, args);
    assert.equal(status, expected, stderr);
    assert.doesNotMatch(stdout + stderr, /(?!\n)\p{Cc}/u);
  }
  assert.ok(assertNoFormulas(readFileSync(join(folder, 'out', 'records.csv'), 'utf8')).includes(`'${LABELS[1]}`));
  assert.doesNotMatch(readFileSync(join(folder, 'explained', 'bars-1.svg'), 'utf8'), /<img|<\/script|(?!\n)\p{Cc}/u);
  for (const name of ['report.html', 'comparison.html']) {
    const page = await openFile(join(folder, 'out', name));
    await unfoldAll(page);
    assert.equal(await page.locator('#injected').count(), 0);
    assert.ok((await page.locator('#app').innerText()).includes(MARKUP), name);
  }
});

test('texts, speakers and rebuilt rows are no formulas either, and negative numbers stay numbers', () => {
  const [headings, line] = [
    ['=name', '-2+3', 'c', 'd', 'e'],
    ['\t=1', ' =1', '\n=1', '-1\n=1', '-1.5'],
  ];
  const rebuilt = [{ status: 'done', output: { rebuiltRows: [headings, line] } }] as unknown as Outcome[];
  for (const csv of [studyScoresCsv({ headings, lines: [line] }, []), rebuiltRowsCsv(rebuilt)])
    assert.ok(assertNoFormulas([...csv].join('')).includes('-1.5'));
});
