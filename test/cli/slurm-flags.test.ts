import assert from 'node:assert/strict';
import { test } from 'node:test';
import { QUICK, refusal, safeProject, settingsFile } from '../support/cli';

const NO_PROGRAMS = { PATH: '/nowhere' };
const refused = (cwd: string, ...flags: string[]) => refusal(cwd, [...QUICK, ...flags], 'model.onnx', NO_PROGRAMS);

test('without Slurm, each of its flags is refused before the audit', () => {
  for (const flags of [['--slurm'], ['--slurm-tasks', '4'], ['--sbatch=--time=5']])
    assert.match(refused(safeProject(), ...flags), /Slurm is not on the search path.*login node/);
});

test('an option that would take the job out of sight is refused, also when shortened', () => {
  for (const option of ['--array=1-3', '--wra=true', '--cluster=other', '--job=mine'])
    assert.match(refused(safeProject(), `--sbatch=${option}`), /cannot pass on/);
  for (const option of ['-p', 'other.sh']) assert.match(refused(safeProject(), `--sbatch=${option}`), /long form/);
});

test('telltale.json cannot ask for a cluster', () => {
  assert.match(refused(safeProject(settingsFile({ slurm: { folder: '/elsewhere' } }))), /telltale\.json.*slurm/);
});
