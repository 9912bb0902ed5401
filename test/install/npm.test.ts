import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { Report } from '../../server/protocol/report';
import { PLATFORMS } from '../../server/runtime/platform';
import { folderWith, ROOT } from '../support/folder';

/** A user's shell has none of what `npm test` adds, but keeps the way to its registry. */
const SET_BY_NPM = /^npm_(?:package_|lifecycle_|command$|config_(?:local_|global_)?prefix$)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !SET_BY_NPM.test(name)));
const posixOnly = { skip: process.platform === 'win32' && "it follows npm's layout on Linux and macOS" };

function run(cwd: string, command: string, ...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8', maxBuffer: 1 << 26 });
  assert.equal(status, 0, `${command} ${args.join(' ')}\n${stdout}${stderr}`);
  return stdout;
}

/** The project as it is now, committed or not, with nothing installed or built. */
function freshRepository(): string {
  const repository = folderWith();
  const files = run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((name) => name && name !== 'node_modules' && existsSync(join(ROOT, name)))) {
    cpSync(join(ROOT, file), join(repository, file));
  }
  run(repository, 'git', 'init');
  run(repository, 'git', 'add', '.');
  run(repository, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.org', 'commit', '--no-gpg-sign', '-m.');
  return repository;
}

/** Installs it, audits the example with it, and returns the package's folder. */
function installAndAudit(scope: 'local' | 'global', ...source: string[]): string {
  const prefix = folderWith({ 'package.json': '{}' });
  const isGlobal = scope === 'global';
  run(prefix, 'npm', 'install', ...(isGlobal ? ['--global', '--prefix', prefix] : []), ...source);
  const modules = join(prefix, isGlobal ? 'lib' : '', 'node_modules');
  const packages = readdirSync(modules).filter((name) => !name.startsWith('.'));
  assert.deepEqual(packages, ['telltale']);
  for (const file of ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt', 'dist/python', 'docs/rules/risky-tree.md']) {
    assert.ok(existsSync(join(modules, 'telltale', file)), file);
  }

  const telltale = isGlobal ? join(prefix, 'bin', 'telltale') : join(modules, '.bin', 'telltale');
  const work = folderWith();
  run(work, telltale, 'example');
  const audit = ['audit', 'telltale-example/fashion/model.onnx', '--references', '0', '--json'];
  const report = Report.parse(JSON.parse(run(work, telltale, ...audit)));
  assert.equal(report.verdict.risk, 'high');
  assert.ok(report.checks.every(({ status }) => status !== 'failed'));
  assert.match(run(work, telltale, 'lint', '.'), /unregularised-training/);
  return join(modules, 'telltale');
}

test('the tarball of a fresh clone serves every platform, and installs offline', posixOnly, () => {
  const repository = freshRepository();
  run(repository, 'npm', 'pack');
  const tarball = join(
    repository,
    readdirSync(repository).find((name) => name.endsWith('.tgz')),
  );
  for (const scope of ['local', 'global'] as const) {
    const installed = installAndAudit(scope, '--offline', tarball);
    for (const platform of PLATFORMS) {
      assert.ok(existsSync(join(installed, 'runtime/bin/napi-v6', ...platform.split('-'), 'onnxruntime_binding.node')));
    }
    assert.ok(!existsSync(join(installed, 'server')));
  }
});

for (const scope of ['local', 'global'] as const) {
  test(`a ${scope} install from a git URL audits the example`, posixOnly, () => {
    installAndAudit(scope, `git+${pathToFileURL(freshRepository()).href}`);
  });
}
