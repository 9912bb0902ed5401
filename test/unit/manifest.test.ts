import assert from 'node:assert/strict';
import { test } from 'node:test';
import lock from '../../package-lock.json';
import manifest from '../../package.json';
import { DESCRIPTIONS, PYTHON_CHECKPOINTS } from '../../server/protocol/checkpoints';

for (const menu of ['explorer/context', 'editor/title'] as const) {
  test(`the ${menu} menu offers an audit of every kind of checkpoint, and not of other files`, () => {
    const { when } = manifest.contributes.menus[menu].find(({ command }) => command === 'telltale.audit');
    const pattern = new RegExp(/resourceFilename =~ \/(\S+)\/i/.exec(when)[1], 'i');
    const offered = [
      ...['ONNX', ...PYTHON_CHECKPOINTS].map((extension) => `a.${extension}`),
      ...DESCRIPTIONS.map((name) => name.replace('*', 'a')),
      'xgboost.json',
      'model.txt',
      'generations-v2.jsonl',
    ];
    const others = ['package.json', 'notes.txt', 'my-target.yaml', 'model.py', 'train.jsonl'];
    assert.deepEqual(
      [...offered, ...others].filter((name) => pattern.test(name)),
      offered,
    );
  });
}

test('installing Telltale, from git too, runs no script of another package', () => {
  assert.ok(!('dependencies' in manifest), 'A dependency would run its install script for every user.');
  const scripted = Object.entries(lock.packages).filter(([, entry]) => 'hasInstallScript' in entry);
  assert.deepEqual(scripted, [], 'Delete "hasInstallScript" from package-lock.json: see docs/install.md.');
});
