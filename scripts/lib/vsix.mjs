import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { detailsPage } from './details-page.mjs';
import { ROOT } from './run.mjs';
import { HOST_PLATFORM, PLATFORMS, stageRuntime } from './runtime.mjs';

/** The build with no onnxruntime, which installs anywhere and lints. */
const UNIVERSAL = 'universal';
export const TARGETS = [...PLATFORMS, UNIVERSAL];
export const HOST_TARGET = PLATFORMS.includes(HOST_PLATFORM) ? HOST_PLATFORM : UNIVERSAL;

const DEVELOPMENT_FIELDS = ['scripts', 'allowScripts', 'overrides', 'devDependencies'];

/**
 * Lays the built extension out in `stage` as it will be installed. In the project's own folder, another
 * platform's runtime/ would hide the onnxruntime in node_modules.
 * @param {string} stage
 * @param {string} target
 */
export async function stageExtension(stage, target) {
  const { listFiles, PackageManager } = await import('@vscode/vsce');
  for (const file of await listFiles({ cwd: ROOT, packageManager: PackageManager.None })) {
    cpSync(join(ROOT, file), join(stage, file));
  }
  cpSync(join(ROOT, 'README.md'), join(stage, 'manual.md'));
  writeFileSync(join(stage, 'README.md'), detailsPage(readFileSync(join(ROOT, 'README.md'), 'utf8')));
  const fields = Object.entries(readManifest()).filter(([field]) => !DEVELOPMENT_FIELDS.includes(field));
  writeFileSync(join(stage, 'package.json'), JSON.stringify(Object.fromEntries(fields), null, 2));
  // The files are chosen by now, but vsce warns when it finds no ignore file.
  writeFileSync(join(stage, '.vscodeignore'), '');
  stageRuntime(join(stage, 'runtime'), [target]);
}

/**
 * @param {string} stage
 * @param {string} target
 * @param {string} packagePath
 */
export async function packVsix(stage, target, packagePath) {
  const { createVSIX } = await import('@vscode/vsce');
  await createVSIX({
    cwd: stage,
    target: target === UNIVERSAL ? undefined : target,
    packagePath,
    dependencies: false,
    // Rewriting links needs a public repository to point them at.
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
}

/** @param {string} target */
export function vsixName(target) {
  const { name, version } = readManifest();
  return `${name}-${target}-${version}.vsix`;
}

/** @returns {{ name: string, version: string }} */
function readManifest() {
  return JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
}
