import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import type * as Ort from 'onnxruntime-node';
import { codeOf, InputError, messageOf } from '../protocol/errors';
import { hostPlatform, PLATFORMS, unsupportedPlatform } from './platform';

let loaded: typeof Ort | undefined;

/** Loads onnxruntime on first use, so that whatever does not run a model works without it. */
export function loadRuntime(): typeof Ort {
  if (loaded) return loaded;
  // The library reads this as it loads; afterwards it has already written a device id.
  process.env.ORT_DISABLE_TELEMETRY = '1';
  const supplied = process.env.TELLTALE_ONNXRUNTIME;
  const packaged = join(__dirname, '..', 'runtime');
  const location = supplied
    ? resolve(supplied)
    : existsSync(join(packaged, 'package.json'))
      ? packaged
      : 'onnxruntime-node';
  try {
    const runtime = createRequire(__filename)(location) as typeof Ort;
    // Failures arrive as exceptions; the log would only repeat them.
    runtime.env.logLevel = 'fatal';
    return (loaded = runtime);
  } catch (error) {
    const platform = hostPlatform();
    const problem = `onnxruntime does not load on ${platform} (${runtimeMessage(error)}).`;
    if (supplied) {
      const remedy =
        'Point telltale.onnxruntimePath or TELLTALE_ONNXRUNTIME at the folder of an onnxruntime-node package, or unset it.';
      throw new InputError(location, problem, remedy);
    }
    if (!PLATFORMS.includes(platform)) throw unsupportedPlatform(platform);
    if (codeOf(error) === 'MODULE_NOT_FOUND') {
      const remedy = `Install the build of Telltale for ${platform}.`;
      throw new InputError('onnxruntime', 'This build of Telltale has none for this machine.', remedy);
    }
    const libraries = process.platform === 'win32' ? 'Install the Visual C++ runtime' : 'Update the system';
    throw new InputError(location, problem, `${libraries}, or install Telltale again.`);
  }
}

export function runtimeVersion(): string {
  return loadRuntime().env.versions.node ?? 'unknown';
}

/** The runtime's message, without its C++ paths and signatures. */
export function runtimeMessage(error: unknown): string {
  return messageOf(error)
    .split('\nRequire stack')[0]
    .replace(/\S+\.(?:cc|h|cpp):\d+ .*? was false\. ?/gs, '')
    .replace(/\S+\.(?:cc|h|cpp):\d+ [^(]*\([^)]*\)(?: const)?/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/\.$/, '')
    .slice(0, 300);
}
