import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { ensureInstalled } from './lib/install.mjs';
import { ROOT, run } from './lib/run.mjs';
import { HOST_TARGET, packVsix, stageExtension, TARGETS, vsixName } from './lib/vsix.mjs';

const { target, out } = readArguments();
ensureInstalled();
const stage = mkdtempSync(join(tmpdir(), 'telltale-package-'));
process.on('exit', () => rmSync(stage, { recursive: true, force: true }));
run(process.execPath, ['esbuild.mjs']);
await stageExtension(stage, target);
await packVsix(stage, target, resolve(out ?? join(ROOT, vsixName(target))));

function readArguments() {
  try {
    const { values } = parseArgs({
      options: { target: { type: 'string', default: HOST_TARGET }, out: { type: 'string' } },
    });
    if (TARGETS.includes(values.target)) return values;
    console.error(`onnxruntime has no binaries for ${values.target}. The target "universal" lints there.`);
  } catch (error) {
    console.error(error instanceof Error ? error.message : error);
  }
  console.error(`Usage: npm run package -- [--target ${TARGETS.join('|')}] [--out FILE]`);
  process.exit(2);
}
