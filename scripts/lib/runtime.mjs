import { cpSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './run.mjs';

/** The platforms for which onnxruntime-node has binaries, as VS Code names them. */
export const PLATFORMS = ['linux-x64', 'linux-arm64', 'darwin-arm64', 'win32-x64', 'win32-arm64'];
export const HOST_PLATFORM = `${process.platform}-${process.arch}`;

/** On macOS the library also comes under its full version number, a second copy that nothing links to. */
const UNUSED_BINARY = /\.\d+\.\d+\.\d+\.dylib$/;

/**
 * Copies onnxruntime-node without its install script, and with the binaries of those of `platforms` that have any.
 * @param {string} runtime
 * @param {string[]} platforms
 */
export function stageRuntime(runtime, platforms) {
  copyScripts('onnxruntime-node', 'dist', runtime);
  copyScripts('onnxruntime-common', 'dist/cjs', join(runtime, 'node_modules', 'onnxruntime-common'));
  for (const platform of platforms.filter((name) => PLATFORMS.includes(name))) {
    const binaries = join('bin', 'napi-v6', ...platform.split('-'));
    cpSync(join(ROOT, 'node_modules', 'onnxruntime-node', binaries), join(runtime, binaries), {
      recursive: true,
      filter: (path) => !UNUSED_BINARY.test(basename(path)),
    });
  }
}

/**
 * Copies what `require` needs of an installed package.
 * @param {string} name
 * @param {string} folder Where the package keeps its CommonJS build.
 * @param {string} destination
 */
function copyScripts(name, folder, destination) {
  const source = join(ROOT, 'node_modules', name);
  cpSync(join(source, 'package.json'), join(destination, 'package.json'));
  cpSync(join(source, folder), join(destination, folder), {
    recursive: true,
    filter: (path) => /\.js(on)?$/.test(path) || statSync(path).isDirectory(),
  });
}
