import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { PLATFORMS as PACKAGED } from '../../scripts/lib/runtime.mjs';
import { PLATFORMS } from '../../server/runtime/platform';
import { QUICK, refusal, safeProject, telltale } from '../support/cli';
import { ROOT } from '../support/folder';
import { pretence } from '../support/platform';

const GLIBC = "process.report.getReport = () => ({ header: { glibcVersionRuntime: '2.36' } });";
const MUSL = 'process.report.getReport = () => ({ header: {} });';
const NO_LOADER = "process.dlopen = () => { throw new Error('Error loading shared library'); };";
const NO_BINARY = "process.dlopen = () => require('./absent');";
const RISKY = 'from sklearn.tree import DecisionTreeClassifier\nDecisionTreeClassifier()\n';

const CASES: [name: string, machine: string, message: RegExp][] = [
  ['an Intel Mac', pretence('darwin', 'x64'), /no build for Intel Macs.*Linting still works.*Rosetta/],
  ['32-bit Windows', pretence('win32', 'ia32'), /no build for 32-bit systems \(win32-ia32\).*64-bit Node/],
  ['Alpine', pretence('linux', 'x64') + MUSL + NO_LOADER, /no build for Alpine.*Debian/],
  ['FreeBSD', pretence('freebsd', 'x64'), /no build for freebsd-x64/],
  ["another platform's build", pretence('linux', 'arm64') + GLIBC + NO_BINARY, /build of Telltale for linux-arm64/],
  ['an old Linux', pretence('linux', 'x64') + GLIBC + NO_LOADER, /does not load on linux-x64 \(Error loading.*Update/],
];

for (const [name, machine, message] of CASES) {
  test(`on ${name}, an audit says why it cannot run, and linting works`, () => {
    const folder = safeProject({ 'machine.cjs': machine, 'train.py': RISKY });
    const env = { NODE_OPTIONS: '--require ./machine.cjs' };
    assert.match(refusal(folder, QUICK, 'model.onnx', env), message);
    assert.match(telltale(folder, ['lint', 'train.py'], env).stdout, /\[risky-tree\]/);
  });
}

test('the platforms that are packaged and named are those for which onnxruntime has binaries', () => {
  const binaries = join(ROOT, 'node_modules', 'onnxruntime-node', 'bin', 'napi-v6');
  const shipped = readdirSync(binaries).flatMap((os) => readdirSync(join(binaries, os)).map((cpu) => `${os}-${cpu}`));
  assert.deepEqual(PLATFORMS.toSorted(), shipped.sort());
  assert.deepEqual(PACKAGED, PLATFORMS);
});
