import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { test } from 'node:test';
import manifest from '../../package.json';
import { stageExtension, TARGETS } from '../../scripts/lib/vsix.mjs';
import { folderWith } from '../support/folder';

const NATIVE = /\.(?:node|dll|dylib|so\.\d+)$/;

for (const target of TARGETS) {
  test(`the extension for ${target} holds its own binaries alone, its licences and its walkthrough`, async () => {
    const stage = folderWith();
    await stageExtension(stage, target);
    const files = readdirSync(stage, { recursive: true, encoding: 'utf8' }).map((file) => file.replaceAll(sep, '/'));
    const folders = new Set(files.filter((file) => NATIVE.test(file)).map((file) => join(file, '..')));
    const own = target === 'universal' ? [] : [join('runtime', 'bin', 'napi-v6', ...target.split('-'))];
    assert.deepEqual([...folders], own);
    const pages = manifest.contributes.walkthroughs[0].steps.map(({ media }) => media.markdown);
    for (const file of ['LICENSE', 'dist/THIRD-PARTY-NOTICES.txt', manifest.icon, ...pages]) {
      assert.ok(files.includes(file), file);
    }
  });
}
