import assert from 'node:assert/strict';
import { fork, spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { settleReport, storeReport, writeReport } from '../../server/audit/output/store';
import { draftIn, sweepDrafts } from '../../server/data/drafts';
import type { ToWorker } from '../../server/protocol/worker';
import { Random } from '../../server/stats/random';
import { blobs, blobsCsv } from '../support/blobs';
import { needsLinux } from '../support/capped';
import { auditReport, CLI, safeProject, settingsFile } from '../support/cli';
import { assertLeavesNoProcess, bundled, draftsBelow, livingIn, wholeReport } from '../support/faults';
import { folderWith, ROOT } from '../support/folder';

const KILLS = Number(process.env.TELLTALE_KILLS ?? 6);

const trainingProject = (): string =>
  safeProject({
    'train.csv': blobsCsv(blobs(300, 1)),
    'test.csv': blobsCsv(blobs(300, 2)),
    ...settingsFile({ only: ['membership.lira'], references: 4, device: 'cpu', recipe: { epochs: 30 } }),
  });
const audited = (folder: string) => auditReport(folder, ['--references', '4']);

function startAudit(folder: string, asWorker: boolean): ChildProcess {
  const options = { cwd: folder, detached: true, stdio: 'ignore', execArgv: [] as string[] } as const;
  if (!asWorker) return spawn(process.execPath, [CLI, 'audit', 'model.onnx'], options);
  const worker = fork(join(ROOT, 'dist', 'worker.js'), options);
  const request = { checkpoint: join(folder, 'model.onnx'), workspace: folder, remember: true };
  worker.send({ type: 'audit', request } satisfies ToWorker, () => {});
  worker.on('message', ({ type }) => type === 'estimate' && worker.send({ type: 'answer', values: ['yes'] }, () => {}));
  return worker;
}

test('audits killed at seeded moments leave whole reports, a sound cache and no process', needsLinux, async () => {
  const folder = trainingProject();
  const [reports, cache] = ['reports', 'cache'].map((name) => join(folder, '.telltale', name));
  const started = performance.now();
  const undisturbed = audited(folder);
  const lifetime = performance.now() - started;
  const random = new Random(1);
  let killed = 0;
  for (let round = 0; round < KILLS; round++) {
    rmSync(cache, { recursive: true, force: true });
    const child = startAudit(folder, round % 2 === 1);
    const ended = once(child, 'exit');
    await Promise.race([sleep((lifetime * (round + random.next())) / KILLS), ended]);
    child.kill((['SIGKILL', 'SIGTERM', 'SIGINT'] as const)[round % 3]);
    if ((await ended)[1]) killed++;
    await assertLeavesNoProcess(child);
    for (const id of readdirSync(reports))
      assert.deepEqual(wholeReport(join(reports, id)).attacks, undisturbed.attacks);
    if (existsSync(join(cache, 'references'))) assert.deepEqual(audited(folder).attacks, undisturbed.attacks);
  }
  assert.ok(killed > 0);
  assert.ok(readdirSync(reports).includes(undisturbed.id));
});

test('a cached reference that was zeroed or swapped is trained again', () => {
  const folder = trainingProject();
  const first = audited(folder);
  const shelf = join(folder, '.telltale', 'cache', 'references');
  const entry = (index: number): string => join(shelf, readdirSync(shelf)[0], `${index}.bin`);
  writeFileSync(entry(0), readFileSync(entry(0)).fill(0, 100, 2000));
  writeFileSync(entry(1), readFileSync(entry(2)));
  assert.deepEqual(audited(folder).attacks, first.attacks);
});

const filesOf = (text: string) => ({ report: text, page: text, scores: text, exposed: text });
const contentsOf = (folder: string, names: string[]) => names.map((name) => readFileSync(join(folder, name), 'utf8'));
const PARTS = ['exposed.json', 'records.csv', 'report.html', 'report.json'];

/** Runs the statement, and dies just before its so-manieth change to the disk. */
const dying = (statement: string): string =>
  bundled(`
    import fs from 'node:fs';
    import { storeReport, writeReport } from './server/audit/output/store';
    const [folder, files] = [process.argv[2], ${JSON.stringify(filesOf('new'))}];
    let left = Number(process.argv[3]);
    for (const name of ['mkdirSync', 'writeFileSync', 'renameSync', 'rmSync']) {
      const real = fs[name];
      fs[name] = (...args) => (left-- === 0 && process.kill(process.pid, 'SIGKILL'), real(...args));
    }
    ${statement};`);

test('a kill at each step of replacing a report in --out leaves the old one or the new, never a mixture', () => {
  const script = dying('writeReport(folder, files)');
  const survivors = new Set<string>();
  for (let step = 0, isKilled = true; isKilled; step++) {
    const folder = folderWith({ 'mine.txt': 'mine' });
    writeReport(folder, { ...filesOf('old'), rebuiltRows: 'old' });
    isKilled = spawnSync(process.execPath, [script, folder, String(step)]).status !== 0;
    if (existsSync(join(folder, 'report.json'))) assert.equal(new Set(contentsOf(folder, PARTS)).size, 1);
    settleReport(folder);
    sweepDrafts(folder);
    const [survivor, ...others] = new Set(contentsOf(folder, PARTS));
    assert.deepEqual(others, []);
    const expected = [...PARTS, 'mine.txt', ...(survivor === 'old' ? ['rebuilt-rows.csv'] : [])];
    assert.deepEqual(readdirSync(folder).sort(), expected.sort());
    survivors.add(survivor);
    assert.ok(step < 50);
  }
  assert.deepEqual([...survivors], ['old', 'new']);
});

test("a kill at each step of storing a report leaves all or none of it, and the next audit sweeps only dead ones' drafts", () => {
  const script = dying("storeReport(folder, 'killed', files)");
  let draftsLeft = 0;
  for (let step = 0, isKilled = true; isKilled; step++) {
    const folder = folderWith({ '.telltale/drafts/note': 'mine' });
    isKilled = spawnSync(process.execPath, [script, folder, String(step)]).status !== 0;
    draftsLeft += draftsBelow(folder).length;
    const living = draftIn(join(folder, '.telltale', 'drafts'));
    writeFileSync(living, '');
    storeReport(folder, 'next', filesOf('new'));
    const reports = join(folder, '.telltale', 'reports');
    for (const id of readdirSync(reports)) assert.deepEqual(readdirSync(join(reports, id)).sort(), PARTS);
    assert.deepEqual(
      draftsBelow(folder).map((path) => join(folder, path)),
      [living],
    );
    assert.ok(step < 50);
  }
  assert.ok(draftsLeft > 0);
});

async function assertChildEndsWithIt(script: string, ...args: string[]): Promise<void> {
  const parent = spawn(process.execPath, [script, ...args], { detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
  await Promise.race([once(parent.stdout, 'data'), once(parent, 'exit')]);
  assert.equal(livingIn(parent.pid).length, 2);
  parent.kill('SIGKILL');
  await assertLeavesNoProcess(parent);
}

for (const bundle of ['worker', 'trainer', 'probe', 'corpus-sorter', 'count-records']) {
  test(`${bundle} ends with its parent, even while its thread is blocked`, needsLinux, () => {
    const folder = folderWith({
      'parent.js': "require('child_process').fork(`${__dirname}/blocked.js`, process.argv.slice(2));",
      'blocked.js': `require(process.argv[2]);
        require('fs').writeSync(1, 'blocked');
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);`,
    });
    return assertChildEndsWithIt(join(folder, 'parent.js'), join(ROOT, 'dist', `${bundle}.js`));
  });
}

const needsPython = { skip: needsLinux.skip || (spawnSync('python3', ['-V']).status !== 0 && 'It needs python3') };

test("the Python helper ends with its parent, even in a call that holds the interpreter's lock", needsPython, () => {
  const folder = folderWith({
    'blocked.py': `import ctypes, sys, types
sys.path.insert(0, sys.argv.pop())
from telltale_helper.channel import serve
def run(request):
    libc = ctypes.PyDLL(None)
    libc.write(2, b"blocked", 7)
    libc.sleep(600)
sys.modules["telltale_helper.block"] = types.SimpleNamespace(run=run)
serve()`,
    'parent.js': `const args = ['-B', __dirname + '/blocked.py', 'block', process.argv[2]];
      require('child_process').spawn('python3', args, { stdio: ['pipe', 'ignore', 1] }).stdin.write('{}\\n');`,
  });
  return assertChildEndsWithIt(join(folder, 'parent.js'), join(ROOT, 'dist', 'python'));
});
