import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Build } from '../test/editor/support/build';
import { rig, startRig, stopRig } from '../test/editor/support/rig';
import { Workbench } from '../test/editor/support/workbench';

/** Lends a real VS Code with the packaged extension installed. Its window is not open yet. */
export async function withEditor<T>(work: (workbench: Workbench) => Promise<T>): Promise<T> {
  (await import('../scripts/lib/system.mjs')).ensureSystemPackages();
  const { ensureCodeServer } = await import('../scripts/lib/code-server.mjs');
  const { HOST_TARGET, packVsix, stageExtension } = await import('../scripts/lib/vsix.mjs');
  const folder = mkdtempSync(join(tmpdir(), 'telltale-bench-'));
  try {
    const [extension, vsix] = [join(folder, 'extension'), join(folder, 'telltale.vsix')];
    await stageExtension(extension, HOST_TARGET);
    await packVsix(extension, HOST_TARGET, vsix);
    const build: Build = { codeServerModules: ensureCodeServer(), vsix, extension, suite: '' };
    process.env.TELLTALE_TEST_BUILD = JSON.stringify(build);
    await startRig();
    const workbench = new Workbench();
    try {
      await workbench.create();
      return await work(workbench);
    } finally {
      await stopRig();
      rig().server.stop();
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
