import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { auditReport, QUICK, telltale } from '../support/cli';
import { folderWith } from '../support/folder';

test('the examples are copied to a new folder, where the suggested models can be audited', () => {
  const folder = folderWith();
  const { status, stdout } = telltale(folder, ['example']);
  assert.equal(status, 0);
  const models = [...stdout.matchAll(/telltale audit (\S+)/g)].map(([, model]) => model);
  assert.equal(models.length, 2);
  for (const model of models)
    assert.equal(auditReport(join(folder, 'telltale-example'), QUICK, model).model.path, model);
});

test('a folder that exists is left alone', () => {
  const folder = folderWith({ 'mine/README.md': 'Mine' });
  const { status, stderr } = telltale(folder, ['example', 'mine']);
  assert.equal(status, 2);
  assert.match(stderr, /mine: This exists already\. Name a new folder/);
  assert.deepEqual(readdirSync(join(folder, 'mine')), ['README.md']);
});
