// Usage: node scripts/test-editor.mjs [--desktop] [mocha options, such as --grep PATTERN]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensureCodeServer } from './lib/code-server.mjs';
import { ensureInstalled } from './lib/install.mjs';
import { runOnLoopback } from './lib/loopback.mjs';
import { ROOT, run } from './lib/run.mjs';
import { HOST_TARGET, packVsix, stageExtension } from './lib/vsix.mjs';

const options = process.argv.slice(2);
ensureInstalled();

// Inside the project, so that the bundled suite finds mocha.
mkdirSync(join(ROOT, '.cache'), { recursive: true });
const build = mkdtempSync(join(ROOT, '.cache', 'editor-tests-'));
process.on('exit', () => rmSync(build, { recursive: true, force: true }));

const extension = join(build, 'extension');
const suite = join(build, 'suite');
run(process.execPath, ['esbuild.mjs']);
await stageExtension(extension, HOST_TARGET);
await bundleSuite();
await (process.platform === 'linux' && !options.includes('--desktop') ? testInCodeServer() : testOnDesktop());

async function bundleSuite() {
  const esbuild = await import('esbuild');
  await esbuild.build({
    absWorkingDir: ROOT,
    entryPoints: ['test/editor/api/index.ts', 'test/editor/api/*.spec.ts'],
    outdir: suite,
    bundle: true,
    platform: 'node',
    packages: 'external',
    logLevel: 'warning',
  });
}

async function testInCodeServer() {
  const vsix = join(build, 'telltale.vsix');
  await packVsix(extension, HOST_TARGET, vsix);
  /** @type {import('../test/editor/support/build').Build} */
  const built = { codeServerModules: ensureCodeServer(), vsix, extension, suite };
  const mocha = join(ROOT, 'node_modules', 'mocha', 'bin', 'mocha.js');
  runOnLoopback(process.execPath, [mocha, '--config', 'test/editor/mocharc.json', ...options], {
    env: { TELLTALE_TEST_BUILD: JSON.stringify(built) },
  });
}

async function testOnDesktop() {
  const { runTests } = await import('@vscode/test-electron');
  // VS Code keeps a socket among its user data, and a socket's path must be short.
  const scratch = mkdtempSync(join(tmpdir(), 'telltale-'));
  process.on('exit', () => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
  const workspace = join(scratch, 'workspace');
  mkdirSync(workspace);
  await runTests({
    cachePath: join(ROOT, '.cache', 'vscode'),
    extensionDevelopmentPath: extension,
    extensionTestsPath: join(suite, 'index.js'),
    extensionTestsEnv: { ORT_DISABLE_TELEMETRY: '1' },
    launchArgs: [workspace, '--disable-extensions', '--disable-telemetry', `--user-data-dir=${join(scratch, 'user')}`],
  });
}
