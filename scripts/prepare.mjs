// npm runs this before it packs the project, and in the clone that it makes to install from a git URL.
import { existsSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ensureInstalled } from './lib/install.mjs';
import { ROOT, run } from './lib/run.mjs';
import { HOST_PLATFORM, PLATFORMS, stageRuntime } from './lib/runtime.mjs';

ensureInstalled();
run(process.execPath, ['esbuild.mjs']);
// As a dependency, onnxruntime-node would download CUDA libraries for whoever installs Telltale.
const travels = ['pack', 'publish'].includes(process.env.npm_command ?? '');
stageRuntime(join(ROOT, 'runtime'), travels ? PLATFORMS : [HOST_PLATFORM]);
unlinkTemporaryClone();

/**
 * With -g and a git URL, npm links its temporary clone into the prefix, unpacks the package through that link, and
 * deletes the clone. This puts back the empty folder that npm had made for the package.
 */
function unlinkTemporaryClone() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !basename(ROOT).startsWith('git-clone')) return;
  const installed = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules', 'telltale');
  if (!existsSync(installed) || realpathSync(installed) !== realpathSync(ROOT)) return;
  unlinkSync(installed);
  mkdirSync(installed);
}
