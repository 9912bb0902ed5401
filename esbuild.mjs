import { copyFileSync, cpSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import * as esbuild from 'esbuild';
import { writeNotices } from './scripts/lib/notices.mjs';

const load = createRequire(import.meta.url);
const minify = process.argv.includes('--minify');

/** @type {import('esbuild').BuildOptions} */
const common = { bundle: true, outdir: 'dist', minify, logLevel: 'warning' };
/** @type {import('esbuild').BuildOptions} */
const forNode = {
  ...common,
  platform: 'node',
  target: 'node20',
  external: ['vscode', 'onnxruntime-node'],
  // jsonc-parser's UMD build hides its imports from bundlers.
  mainFields: ['module', 'main'],
};

/** Large and loaded late, so each has a bundle of its own: an audit and the extension start without reading them. */
const LATE_MODULES = [
  { imported: /\/lint\/linter$/, in: 'server/lint/linter.ts', out: 'linter' },
  { imported: /^vscode-languageclient\/node$/, in: load.resolve('vscode-languageclient/node'), out: 'language-client' },
];
const WASM_FILES = [
  '@jsquash/jpeg/codec/dec/mozjpeg_dec.wasm',
  'web-tree-sitter/web-tree-sitter.wasm',
  '@vscode/tree-sitter-wasm/wasm/tree-sitter-python.wasm',
];

/** @type {import('esbuild').Plugin} */
const lateModulesApart = {
  name: 'late-modules-apart',
  setup(bundler) {
    for (const { imported, out } of LATE_MODULES) {
      bundler.onResolve({ filter: imported }, () => ({ path: `./${out}.js`, external: true }));
    }
    bundler.onResolve({ filter: /^\.\/services$/ }, () => ({ path: './services.js', external: true }));
    bundler.onResolve({ filter: /\/pdf\/summary$/ }, () => ({ path: './pdf-summary.js', external: true }));
  },
};

/** Every file of which something ends up in dist/. */
const bundled = WASM_FILES.map((file) => load.resolve(file));

/** @param {import('esbuild').BuildOptions} options */
async function build(options) {
  const { metafile } = await esbuild.build({ ...options, metafile: true });
  for (const { inputs } of Object.values(metafile.outputs)) bundled.push(...Object.keys(inputs));
}

/** @type {Record<string, () => Promise<unknown>>} */
const bundles = {
  extension: () =>
    build({
      ...forNode,
      plugins: [lateModulesApart],
      // VS Code hands its API to what is loaded by require().
      supported: { 'dynamic-import': false },
      entryPoints: { extension: 'extension/main.ts', services: 'extension/services.ts' },
    }),
  server: () =>
    build({
      ...forNode,
      plugins: [lateModulesApart],
      entryPoints: {
        cli: 'server/cli/main.ts',
        worker: 'server/audit/worker.ts',
        trainer: 'server/training/trainer-main.ts',
        'cluster-task': 'server/audit/references/task-main.ts',
        probe: 'server/runtime/probe-main.ts',
        'corpus-sorter': 'server/data/corpus/sorter-main.ts',
        'language-server': 'server/language/main.ts',
        'count-records': 'server/language/count-main.ts',
      },
    }),
  async late() {
    await build({
      ...forNode,
      entryPoints: LATE_MODULES.map((module) => ({ in: module.in, out: module.out })),
      // Its ES module fails at start once bundled.
      alias: { 'web-tree-sitter': load.resolve('web-tree-sitter') },
    });
    for (const file of WASM_FILES) copyFileSync(load.resolve(file), `dist/${basename(file)}`);
  },
  // Loaded late too. Under Node, pdfkit's dependencies read data files from beside themselves; for browsers they do not.
  pdf: () =>
    build({
      ...common,
      format: 'cjs',
      // Lets Node's import() see the name.
      footer: { js: '0 && (module.exports = { summaryPdf });' },
      // Only names a colour profile for PDF/A, which is never read.
      define: { 'import.meta.url': '"file:///"' },
      entryPoints: { 'pdf-summary': 'server/audit/output/pdf/summary.ts' },
    }),
  webview: () => build({ ...common, minify: true, target: 'es2022', entryPoints: { webview: 'webview/main.ts' } }),
  schema: writeSchemas,
  async python() {
    rmSync('dist/python', { recursive: true, force: true });
    cpSync('server/python', 'dist/python', { recursive: true, filter: (path) => basename(path) !== '__pycache__' });
  },
};

/** Editor completion comes from the declarations that validate these files. */
async function writeSchemas() {
  const entryPoints = ['server/protocol/settings.ts', 'server/protocol/descriptions.ts'];
  await esbuild.build({ ...forNode, outdir: '.cache/schema', entryPoints });
  const { SettingsFile } = load('./.cache/schema/settings.js');
  const { EndpointFile, PredictionsFile, TranscriptsFile } = load('./.cache/schema/descriptions.js');
  mkdirSync('dist', { recursive: true });
  const files = {
    telltale: SettingsFile,
    endpoint: EndpointFile,
    predictions: PredictionsFile,
    transcripts: TranscriptsFile,
  };
  for (const [name, declaration] of Object.entries(files)) {
    const schema = {
      ...declaration.toJSONSchema({ target: 'draft-7', io: 'input' }),
      allowComments: true,
      allowTrailingCommas: true,
    };
    writeFileSync(`dist/${name}.schema.json`, JSON.stringify(schema, null, 2));
  }
}

// What scripts/prepare.mjs left would hide a newer onnxruntime in node_modules.
rmSync('runtime', { recursive: true, force: true });
const named = process.argv.slice(2).filter((argument) => argument in bundles);
await Promise.all((named.length > 0 ? named : Object.keys(bundles)).map((name) => bundles[name]()));
if (named.length === 0) writeNotices('dist/THIRD-PARTY-NOTICES.txt', bundled);
