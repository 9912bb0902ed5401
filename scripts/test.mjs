import { readdirSync } from 'node:fs';
import { join } from 'node:path';

import { ensureInstalled } from './lib/install.mjs';
import { ROOT, run } from './lib/run.mjs';
import { ensureSystemPackages } from './lib/system.mjs';

const SUITES = ['unit', 'cli', 'page', 'install', 'editor'];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : SUITES;
const unknown = chosen.find((suite) => !SUITES.includes(suite));
if (unknown) {
  console.error(`There is no suite "${unknown}". Choose from ${SUITES.join(', ')}.`);
  process.exit(2);
}

ensureInstalled();
if (chosen.some((suite) => suite !== 'unit')) ensureSystemPackages();
run(process.execPath, ['esbuild.mjs']);

const files = chosen
  .filter((suite) => suite !== 'editor')
  .flatMap((suite) => readdirSync(join(ROOT, 'test', suite)).map((name) => join('test', suite, name)))
  .filter((file) => file.endsWith('.test.ts'));
if (files.length > 0) {
  run(process.execPath, ['--import', 'tsx', '--test', '--test-reporter=spec', '--test-concurrency=2', ...files]);
}
if (chosen.includes('editor')) run(process.execPath, ['scripts/test-editor.mjs']);
