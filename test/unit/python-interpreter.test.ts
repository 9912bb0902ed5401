import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { test } from 'node:test';
import { missingModules } from '../../server/models/python/install';
import { interpreterFor } from '../../server/models/python/interpreter';
import { runPython } from '../../server/models/python/run';

test('no Python starts in an untrusted workspace, even with --trust', async () => {
  const powers = { python: process.execPath, restricted: true, granted: { code: true } };
  await assert.rejects(runPython({ command: 'survey', request: {}, file: 'model.json', powers }), /not trusted/);
});

test('only absolute entries of the PATH are searched', (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'telltale-'));
  const path = process.env.PATH;
  t.after(() => {
    process.env.PATH = path;
    rmSync(folder, { recursive: true });
  });
  const program = join(folder, process.platform === 'win32' ? 'python.exe' : 'python');
  writeFileSync(program, '', { mode: 0o755 });
  process.env.PATH = relative(process.cwd(), folder);
  assert.throws(() => interpreterFor('model.pt', {}), /none on the PATH/);
  process.env.PATH = folder;
  assert.equal(interpreterFor('model.pt', {}), program);
});

test('an install command names known packages only', () => {
  assert.match(missingModules('m.pkl', 'python', ['sklearn']).remedy, /python -m pip install scikit-learn$/);
  assert.doesNotMatch(missingModules('m.pkl', 'python', ['my_layers']).remedy, /pip install/);
});
