// npm runs this before it packs the project, and in the clone that it makes to install from a git URL.
import { join } from 'node:path';
import { ensureInstalled } from './lib/install.mjs';
import { ROOT, run } from './lib/run.mjs';
import { HOST_PLATFORM, PLATFORMS, stageRuntime } from './lib/runtime.mjs';

ensureInstalled();
run(process.execPath, ['esbuild.mjs']);
// As a dependency, onnxruntime-node would download CUDA libraries for whoever installs Telltale.
const travels = ['pack', 'publish'].includes(process.env.npm_command ?? '');
stageRuntime(join(ROOT, 'runtime'), travels ? PLATFORMS : [HOST_PLATFORM]);
