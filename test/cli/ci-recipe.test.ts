import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import { parse } from 'yaml';
import manifest from '../../package.json';
import { Report } from '../../server/protocol/report';
import { CLI, safeProject, settingsFile } from '../support/cli';
import { EXAMPLES, folderWith, ROOT } from '../support/folder';

const page = readFileSync(join(ROOT, 'docs', 'ci.md'), 'utf8');
const blocks = (language: string) =>
  page
    .split(`\`\`\`${language}\n`)
    .slice(1)
    .map((rest) => rest.split('```')[0]);
const [workflow, [cacheStep]] = blocks('yaml').map((text) => parse(text));
const [install, check] = workflow.jobs.audit.steps.flatMap(({ run }) => run ?? []);
const script = { 'privacy-check.sh': blocks('sh')[0] };
const needsShell = { skip: process.platform === 'win32' && 'the recipe is a POSIX script' };

function runRecipe(cwd: string) {
  const bin = folderWith({ telltale: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  chmodSync(join(bin, 'telltale'), 0o755);
  const env = { ...process.env, PATH: bin + delimiter + process.env.PATH };
  const { status, stderr } = spawnSync('sh', ['-c', check], { cwd, env, encoding: 'utf8' });
  const read = (file: string) => JSON.parse(readFileSync(join(cwd, file), 'utf8'));
  return { status, stderr, report: Report.parse(read('report.json')), findings: read('lint.sarif').runs[0].results };
}

test('the recipe passes a safe model, and trains no reference again once the cache is restored', needsShell, () => {
  const first = safeProject({ ...script, ...settingsFile({ only: ['membership.lira'], device: 'cpu' }) });
  const cold = runRecipe(first);
  assert.equal(cold.status, 0, cold.stderr);
  assert.equal(cold.report.references.count, 16);
  assert.ok(cold.report.references.secondsEach > 0);

  const second = folderWith();
  cpSync(first, second, { recursive: true });
  rmSync(join(second, '.telltale'), { recursive: true });
  cpSync(join(first, cacheStep.with.path), join(second, cacheStep.with.path), { recursive: true });
  const warm = runRecipe(second);
  assert.equal(warm.report.references.count, 16);
  assert.ok(!warm.report.references.secondsEach);
  assert.ok(readdirSync(join(second, '.telltale')).includes('.gitignore'));
});

test('the recipe fails a model that leaks', needsShell, () => {
  const folder = folderWith({ ...script, ...settingsFile({ only: ['membership.loss'] }) });
  for (const file of ['model.onnx', 'train.npz', 'test.npz'])
    cpSync(join(EXAMPLES, 'fashion', file), join(folder, file));
  const { status, report, findings } = runRecipe(folder);
  assert.deepEqual([status, findings], [1, []]);
  assert.match(report.verdict.risk, /^(?:medium|high)$/);
});

test('the recipe fails on a lint warning, and still audits', needsShell, () => {
  const risky = 'from sklearn.tree import DecisionTreeClassifier\nDecisionTreeClassifier()\n';
  const files = { ...script, 'tree.py': risky, ...settingsFile({ only: ['membership.loss'] }) };
  const { status, report, findings } = runRecipe(safeProject(files));
  assert.deepEqual([status, report.verdict.risk], [1, 'low']);
  assert.ok(findings.some(({ ruleId }) => ruleId === 'risky-tree'));
});

test('the workflow installs the tarball of this version', () => {
  assert.ok(install.endsWith(`/${manifest.name}-${manifest.version}.tgz`), install);
});
