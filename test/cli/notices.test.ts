import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { ROOT } from '../support/folder';

const DIST = join(ROOT, 'dist');
const notices = readFileSync(join(DIST, 'THIRD-PARTY-NOTICES.txt'), 'utf8');

test('the notices name every package whose code is in a bundle, and no tool', () => {
  // esbuild heads each module with its path.
  const code = readdirSync(DIST).flatMap((name) =>
    name.endsWith('.js') ? readFileSync(join(DIST, name), 'utf8') : [],
  );
  const headings = code.join('\n').matchAll(/^\/\/ [^\s(]*node_modules\/((?:@[^/]+\/)?[^/]+)\//gm);
  const bundled = [...new Set([...headings].map(([, name]) => name)), 'chart.js', '@vscode/webview-ui-toolkit'];
  assert.ok(bundled.includes('zod') && bundled.includes('pdfkit'));
  const named = new Set(notices.match(/^\S+(?= \d\S* \(.+\)$)/gm));
  const unnamed = bundled.filter((name) => !named.has(name));
  assert.deepEqual(unnamed, []);
  for (const tool of ['esbuild', 'mocha', 'typescript']) assert.ok(!named.has(tool), tool);
});

test('the notices cover the WebAssembly, the font metrics, onnxruntime and the example data', () => {
  const wasm = readdirSync(DIST).filter((name) => name.endsWith('.wasm'));
  const others = ['Independent JPEG Group', 'Helvetica', 'onnxruntime-node 1.', 'Dawn & Tint', 'Zalando SE', 'RAND'];
  for (const text of [...wasm.map((name) => name.replace('.wasm', '')), ...others, 'TERMS AND CONDITIONS FOR USE']) {
    assert.ok(notices.includes(text), text);
  }
});
