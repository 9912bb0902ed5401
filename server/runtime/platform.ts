import { InputError } from '../protocol/errors';

/** Those for which onnxruntime-node has binaries. */
export const PLATFORMS = ['linux-x64', 'linux-arm64', 'darwin-arm64', 'win32-x64', 'win32-arm64'];

/** As VS Code names it: Linux with musl in place of glibc is "alpine". */
export function hostPlatform(): string {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const system = process.platform === 'linux' && !header.glibcVersionRuntime ? 'alpine' : process.platform;
  return `${system}-${process.arch}`;
}

export function unsupportedPlatform(platform: string): InputError {
  const [kind, way] = describe(platform);
  return new InputError(
    'onnxruntime',
    `It has no build for ${kind}, so models cannot run here. Linting still works.`,
    `${way} Audits run on Linux with glibc and on Windows (both x64 or arm64), and on Apple silicon.`,
  );
}

function describe(platform: string): [kind: string, way: string] {
  if (/-(?:ia32|arm)$/.test(platform)) return [`32-bit systems (${platform})`, 'Use a 64-bit Node or VS Code.'];
  if (platform.startsWith('alpine-')) return ['Alpine and other Linux with musl', 'Use an image such as Debian.'];
  if (platform === 'darwin-x64') {
    return ['Intel Macs', 'Use a Linux container or, if this is Rosetta, an arm64 Node or VS Code.'];
  }
  return [platform, 'Use another machine.'];
}
