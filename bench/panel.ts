import { execFile } from 'node:child_process';
import { cpSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Locator } from 'playwright-core';
import { REPORT_FILES, REPORTS_FOLDER, STORE_FOLDER } from '../server/protocol/report';
import { count } from '../server/protocol/wording';
import type { Workbench } from '../test/editor/support/workbench';
import { auditIn, CLI } from './audits';
import { withEditor } from './editor';
import { withPeakMegabytes } from './peak-memory';
import type { BenchRow } from './row';
import { UNSAMPLED, withProject } from './scale';

const RECORDS = 1_000_000;
const [MOST_OPENING_SECONDS, MOST_MEGABYTES_SENT] = [3, 1];
/** A longer task is felt as a stutter. */
const LONGEST_TASK_MILLISECONDS = 100;
const MOST_SECONDS_FOR_RECORDS = 30;
const [PAGES, SCROLL_PIXELS] = [10, 120];

export function benchPanel(python: string): Promise<BenchRow[]> {
  return withProject(python, 'parquet', RECORDS, { ...UNSAMPLED, references: 0 }, async (project) => {
    const { report } = await auditIn(project, 'model.onnx', []);
    const stored = join(project, STORE_FOLDER, REPORTS_FOLDER, report.id);
    const records = `${count(report.data.train.audited + report.data.test.audited)} audited records`;
    const rows = await withEditor((workbench) => pageRows(workbench, project, stored, records));
    cpSync(stored, join(project, 'copy'), { recursive: true });
    return [
      ...rows,
      await commandRow(`CSV export of ${records}`, project, ['export', stored, '--format', 'csv', '--out', 'all.csv']),
      await commandRow(`Comparison of two reports of ${records}`, project, ['compare', stored, 'copy']),
    ];
  });
}

async function pageRows(workbench: Workbench, folder: string, stored: string, records: string): Promise<BenchRow[]> {
  await workbench.open(undefined, { folder });
  const row = (await workbench.sidePanelRow(/^model\.onnx, /)).first();
  await row.waitFor();
  const table = workbench.report.part('records');
  const opening = await secondsOf(async () => {
    await row.click();
    await table.waitFor();
  });
  await workbench.screenshot('million-records');
  const sent =
    (statSync(join(stored, REPORT_FILES.report)).size + statSync(join(stored, REPORT_FILES.exposed)).size) / 1e6;

  const { frame } = workbench.report;
  const tasks = {
    'paging through the listed records': await longestTask(table, async () => {
      for (let page = 0; page < PAGES; page++) await frame.locator('[data-key="Next:records"]').click();
    }),
    sorting: await longestTask(table, async () => {
      for (const heading of await table.locator('thead button').all()) await heading.click();
    }),
    'scrolling through the page': await longestTask(table, () =>
      table.evaluate(async (_, pixels) => {
        for (let top = 0; top < document.body.scrollHeight; top += pixels) {
          scrollTo({ top, behavior: 'instant' });
          await new Promise(requestAnimationFrame);
        }
      }, SCROLL_PIXELS),
    ),
  };
  await workbench.report.showSection('The most exposed records');
  await workbench.screenshot('million-records-table');
  return [
    {
      name: `Opening a report of ${records} from the side panel, in code-server`,
      measured: `${opening.toFixed(1)} s; the page is sent ${sent.toFixed(2)} MB at most`,
      target: `at most ${MOST_OPENING_SECONDS} s and ${MOST_MEGABYTES_SENT} MB`,
      met: opening <= MOST_OPENING_SECONDS && sent <= MOST_MEGABYTES_SENT,
    },
    {
      name: 'The longest task in that page',
      measured: Object.entries(tasks)
        .map(([action, longest]) => `${action} ${longest === 0 ? 'under 50' : longest.toFixed(0)} ms`)
        .join(', '),
      target: `at most ${LONGEST_TASK_MILLISECONDS} ms`,
      met: Math.max(...Object.values(tasks)) <= LONGEST_TASK_MILLISECONDS,
    },
  ];
}

/** In milliseconds. Chromium reports only tasks of 50 ms or more, so zero stands for anything shorter. */
async function longestTask(inPage: Locator, act: () => Promise<unknown>): Promise<number> {
  const durations = await inPage.evaluateHandle(() => {
    const seen: number[] = [];
    const observer = new PerformanceObserver((list) => seen.push(...list.getEntries().map(({ duration }) => duration)));
    observer.observe({ type: 'longtask' });
    return seen;
  });
  await act();
  return durations.evaluate(async (seen) => {
    for (let frame = 0; frame < 3; frame++) await new Promise(requestAnimationFrame);
    return Math.max(0, ...seen);
  });
}

/** The editor does this work in a process of its own too. */
async function commandRow(name: string, cwd: string, args: string[]): Promise<BenchRow> {
  const run = () => promisify(execFile)(process.execPath, [CLI, ...args], { cwd });
  const [seconds, megabytes] = await withPeakMegabytes(() => secondsOf(run));
  return {
    name,
    measured: `${seconds.toFixed(1)} s, ${megabytes.toFixed(0)} MB`,
    target: `at most ${MOST_SECONDS_FOR_RECORDS} s`,
    met: seconds <= MOST_SECONDS_FOR_RECORDS,
  };
}

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}
