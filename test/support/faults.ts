import assert from 'node:assert/strict';
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildSync } from 'esbuild';
import { isDraft } from '../../server/data/drafts';
import { ExposedRecords, Report } from '../../server/protocol/report';
import { folderWith, ROOT } from './folder';

/** A script that may import the product's modules, as one file that starts quickly. */
export function bundled(contents: string): string {
  const outfile = join(folderWith(), 'script.js');
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    mainFields: ['module', 'main'],
    outfile,
  });
  return outfile;
}

export async function runNode(cwd: string, args: string[]): Promise<{ status: number; stderr: string }> {
  const child = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'ignore', 'pipe'] });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  const [status] = await once(child, 'close');
  return { status, stderr };
}

/** `leader` must have been started detached: its group then holds all that it started, even once it is dead. */
export async function assertLeavesNoProcess(leader: ChildProcess): Promise<void> {
  for (let tries = 0; tries < 200 && livingIn(leader.pid).length > 0; tries++) await sleep(50);
  const left = livingIn(leader.pid);
  for (const pid of left) process.kill(pid, 'SIGKILL');
  assert.deepEqual(left, []);
}

export function livingIn(group: number): number[] {
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => {
      try {
        const [state, , itsGroup] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
        return state !== 'Z' && Number(itsGroup) === group;
      } catch {
        return false;
      }
    });
}

/** Asserts that the folder's files are complete, and all of one audit. */
export function wholeReport(folder: string): Report {
  const read = (name: string): string => readFileSync(join(folder, name), 'utf8');
  const report = Report.parse(JSON.parse(read('report.json')));
  ExposedRecords.nullable().parse(JSON.parse(read('exposed.json')));
  assert.ok(read('report.html').includes(report.id) && read('report.html').endsWith('</html>\n'));
  assert.equal(read('records.csv').split('\n').length, report.data.train.audited + report.data.test.audited + 2);
  return report;
}

export function draftsBelow(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) => isDraft(basename(path)));
}
