import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, test } from 'node:test';
import { eventually } from '../editor/support/eventually';
import { blobsCsv } from '../support/blobs';
import { CLI } from '../support/cli';
import { folderWith } from '../support/folder';
import { arraySizes, queue, setPartition, slurm } from '../support/slurm';
import { noisyTable, overfittedMlp } from '../support/trained-mlp';

const [members, unseen] = [1, 2].map((seed) => noisyTable(400, seed));
const tables = { 'train.csv': blobsCsv(members), 'test.csv': blobsCsv(unseen) };
const model = overfittedMlp(members);
const project = async () => folderWith({ 'model.onnx': await model, ...tables });
const ARGS = ['--device', 'cpu', '--preprocessing', 'raw', '--seed', '7', '--only', 'membership.lira,membership.rmia'];
/** Tasks wait until the test releases them. */
const HELD = '--sbatch=--hold';

function start(cwd: string, flags: string[], checkpoint = 'model.onnx') {
  const args = [CLI, 'audit', checkpoint, ...ARGS, '--references', '4', '--json', ...flags];
  const child = spawn(process.execPath, args, { cwd, detached: true });
  const printed = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (printed.stdout += text));
  child.stderr.on('data', (text) => (printed.stderr += text));
  return { child, printed, ended: once(child, 'close').then(([status]) => ({ status, ...printed })) };
}

/** The attacks' figures and every record's scores. */
async function resultOf(cwd: string, { ended }: ReturnType<typeof start>) {
  const { status, stdout, stderr } = await ended;
  assert.equal(status, 0, stderr);
  const { id, attacks, verdict, references } = JSON.parse(stdout);
  assert.equal(references.count, 4);
  return { attacks, verdict, scores: readFileSync(join(cwd, '.telltale', 'reports', id, 'records.csv'), 'utf8') };
}

const audited = (cwd: string, flags: string[] = [], checkpoint?: string) =>
  resultOf(cwd, start(cwd, flags, checkpoint));
const local = project().then((cwd) => audited(cwd));
const waiting = (tasks: number) =>
  eventually(() => {
    assert.equal(queue().length, tasks);
    return queue().map(({ id }) => id);
  });
const release = (...ids: string[]) => slurm('scontrol', 'release', ids.join());
const jobFolders = (cwd: string) => readdirSync(join(cwd, '.telltale', 'jobs'));

afterEach(() => eventually(() => assert.deepEqual(queue(), [])));

test('a job array gives the local result, whatever the shared folder is called, and fills the same cache', async () => {
  const cwd = await project();
  const shared = join(cwd, `it's "$(touch ran)" \`touch ran\` %j\\; #\nshared`);
  const run = start(cwd, ['--slurm-folder', shared, '--slurm-tasks', '3']);
  assert.deepEqual(await resultOf(cwd, run), await local);
  assert.equal((await local).verdict.risk, 'high');
  assert.match(run.printed.stderr, /Training reference models: \d of 4\. Slurm job \d+: \d running/);
  assert.equal(arraySizes().at(-1), 3);
  assert.deepEqual(readdirSync(shared), []);
  assert.ok(![cwd, '/'].some((folder) => existsSync(join(folder, 'ran'))));

  const again = start(cwd, []);
  assert.deepEqual(await resultOf(cwd, again), await local);
  assert.doesNotMatch(again.printed.stderr, /: [0-3] of 4/);
});

test('a task that is killed is submitted again alone, and the result is the same', async () => {
  const cwd = await project();
  const run = start(cwd, [HELD]);
  const [first, ...others] = await waiting(4);
  assert.equal(statSync(join(cwd, '.telltale', 'jobs', jobFolders(cwd)[0])).mode & 0o077, 0);
  release(first);
  process.kill(await eventually(() => taskProcess(cwd)), 'SIGKILL');
  const replacement = await eventually(() => {
    const added = queue().filter(({ id }) => ![first, ...others].includes(id));
    assert.equal(added.length, 1);
    return added[0].id;
  });
  release(replacement, ...others);
  assert.deepEqual(await resultOf(cwd, run), await local);
  assert.deepEqual(arraySizes().slice(-2), [4, 1]);
  assert.match(run.printed.stderr, /1 resubmitted/);
});

test('when the retries are spent it says so, and the next audit submits only what is missing', async () => {
  const cwd = await project();
  const run = start(cwd, [HELD, '--slurm-retries', '0']);
  const [first, ...others] = await waiting(4);
  slurm('scancel', first);
  release(...others);
  const { status, stderr } = await run.ended;
  assert.equal(status, 2);
  assert.match(stderr, /1 of 4 models could not be trained in 1 attempt\. Task \d+_0 ended as CANCELLED/);
  assert.deepEqual(await audited(cwd, ['--slurm']), await local);
  assert.equal(arraySizes().at(-1), 1);
});

test('a refused resubmission lets the other tasks finish, and keeps their work', async () => {
  const cwd = await project();
  const run = start(cwd, [HELD]);
  const [first, ...others] = await waiting(4);
  // A draining partition runs the jobs that it has, and takes no more.
  setPartition('DRAIN');
  try {
    slurm('scancel', first);
    await eventually(() => assert.match(run.printed.stderr, /3 waiting/));
    release(...others);
    const { status, stderr } = await run.ended;
    assert.equal(status, 2);
    assert.match(stderr, /The job was refused.*finished models are kept/);
  } finally {
    setPartition('UP');
  }
  assert.deepEqual(await audited(cwd, ['--slurm']), await local);
  assert.equal(arraySizes().at(-1), 1);
});

test('a shared folder that cannot be written ends the audit', async () => {
  const { status, stderr } = await start(await project(), ['--slurm-folder', 'train.csv/jobs']).ended;
  assert.equal(status, 2);
  assert.match(stderr, /jobs: It cannot be written/);
});

test("a task's own complaint reaches the user", async () => {
  const flags = ['--sbatch=--export=ALL,TELLTALE_ONNXRUNTIME=/nowhere', '--slurm-tasks', '1', '--slurm-retries', '1'];
  const { status, stderr } = await start(await project(), flags).ended;
  assert.equal(status, 2);
  assert.match(stderr, /4 of 4 models could not be trained in 2 attempts.* FAILED: .*onnxruntime does not load/);
});

for (const signal of ['SIGINT', 'SIGKILL'] as const) {
  test(`${signal} to the audit cancels its tasks and removes the copy of the records`, async () => {
    const cwd = await project();
    const run = start(cwd, ['--sbatch=--partition=closed']);
    await waiting(4);
    await eventually(() => assert.match(run.printed.stderr, /4 waiting \(PartitionDown\)/));
    process.kill(-run.child.pid, signal);
    await waiting(0);
    await eventually(() => assert.deepEqual(jobFolders(cwd), []));
  });
}

test('an array that someone cancels whole is not submitted again', async () => {
  const run = start(await project(), [HELD]);
  slurm('scancel', (await waiting(4))[0].split('_')[0]);
  const { status, stderr } = await run.ended;
  assert.equal(status, 2);
  assert.match(stderr, /cancelled outside Telltale/);
});

test("a refused job ends the audit with Slurm's reason", async () => {
  const cwd = await project();
  const { status, stderr } = await start(cwd, ['--sbatch=--partition=none']).ended;
  assert.equal(status, 2);
  assert.match(stderr, /sbatch: The job was refused \(invalid partition specified: none/);
  assert.deepEqual(jobFolders(cwd), []);
});

test('a scikit-learn model is refitted on the cluster as it is locally', async () => {
  const python = process.env.TELLTALE_TEST_PYTHON;
  const fit = `import joblib, pandas, sklearn.ensemble
table = pandas.read_csv("train.csv")
forest = sklearn.ensemble.RandomForestClassifier(10, random_state=0)
joblib.dump(forest.fit(table.iloc[:, :-1], table.iloc[:, -1]), "model.joblib")`;
  const first = folderWith(tables);
  execFileSync(python, ['-c', fit], { cwd: first });
  const second = folderWith({ ...tables, 'model.joblib': readFileSync(join(first, 'model.joblib')) });
  const flags = ['--trust', '--python', python];
  assert.deepEqual(
    await audited(second, [...flags, '--slurm-tasks', '2'], 'model.joblib'),
    await audited(first, flags, 'model.joblib'),
  );
  assert.equal(arraySizes().at(-1), 2);
});

/** The process of a task of this project's job. */
function taskProcess(cwd: string): number {
  const isTask = (pid: string) => {
    const words = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
    return words[1]?.endsWith('cluster-task.js') && words[2].startsWith(cwd);
  };
  const pid = readdirSync('/proc').find((name) => /^\d+$/.test(name) && isTask(name));
  assert.ok(pid, 'No task is running.');
  return Number(pid);
}
