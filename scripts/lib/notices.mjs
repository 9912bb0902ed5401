import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ROOT } from './run.mjs';

const PACKAGE_FOLDER = /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;
const LICENCE_FILE = /^(?:licen[cs]e|copying|notices?)\b/i;
/** A comment that opens a source file and names a copyright holder. */
const COPYRIGHT_HEADER = /^(?:\/\*(?:(?!\*\/)[^])*?copyright[^]*?\*\/|\/\/ copyright.*(?:\n\/\/.*)*)/i;
const MIT_TERMS = 'Permission is hereby granted';

/**
 * What a package carries of other projects, which its own licence file does not mention.
 * @type {Record<string, (folder: string) => string>}
 */
const CARRIED = {
  '@jsquash/jpeg': (folder) => `mozjpeg_dec.wasm is MozJPEG:\n\n${read(folder, 'codec/LICENSE.codec.md')}`,
  '@vscode/tree-sitter-wasm': () => 'tree-sitter-python.wasm is the tree-sitter-python grammar, under the MIT licence.',
  pdfkit: () => "The widths of Helvetica's characters are Adobe's font metrics. No font is bundled or embedded.",
};

/**
 * Writes the licence of every package that has a file in the build.
 * @param {string} file
 * @param {string[]} bundled The files that went into the build, absolute or relative to the project.
 */
export function writeNotices(file, bundled) {
  /** @type {Map<string, string[]>} */
  const packages = new Map();
  // esbuild also lists what it left out, as "(disabled):path".
  for (const path of new Set(bundled.filter((input) => !input.startsWith('(')).map((input) => resolve(ROOT, input)))) {
    const folder = PACKAGE_FOLDER.exec(path)?.[0];
    if (folder) packages.set(folder, [...(packages.get(folder) ?? []), path]);
  }
  /** @type {Map<string, Set<string>>} */
  const titlesByTerms = new Map();
  for (const [folder, files] of [...packages].sort(([a], [b]) => a.localeCompare(b))) {
    const { name, version, license } = manifestOf(folder);
    const terms = [...licenceTexts(folder, files), CARRIED[name]?.(folder)].filter(Boolean).join('\n\n');
    titlesByTerms.set(terms, (titlesByTerms.get(terms) ?? new Set()).add(`${name} ${version} (${license})`));
  }
  const sections = [
    'Telltale includes the following works of others.',
    ...[...titlesByTerms].map(([terms, titles]) => section([...titles].join('\n'), terms)),
    section('The data in examples/', read(ROOT, 'examples/README.md').split('## Data and licences')[1].trim()),
    runtimeSection(),
  ];
  writeFileSync(file, `${sections.join('\n\n')}\n`);
}

/**
 * @param {string} folder
 * @param {string[]} files
 */
function licenceTexts(folder, files) {
  const texts = readdirSync(folder).filter((name) => LICENCE_FILE.test(name));
  if (texts.length > 0) return texts.map((name) => read(folder, name));

  const { name, license, author } = manifestOf(folder);
  const headers = [...new Set(files.map((file) => COPYRIGHT_HEADER.exec(read(file))?.[0] ?? ''))].filter(Boolean);
  const declared = [license, ...headers].join('\n');
  const ours = read(ROOT, 'LICENSE');
  const standard = [
    ...(license === 'MIT' ? [ours.slice(ours.indexOf(MIT_TERMS))] : []),
    ...(declared.includes('Apache') ? ['The text of the Apache License 2.0 stands elsewhere in this file.'] : []),
  ];
  if (standard.length === 0) throw new Error(`${name} has no licence file, and no text is known for ${license}.`);
  const by = author ? ` Its author is ${(author.name ?? author).replace(/ <.*/, '')}.` : '';
  return [`The package declares ${license} and has no licence file.${by}`, ...headers, ...standard];
}

/** The npm package has no notices, so those of the same version's wheel on PyPI are kept in scripts/notices/. */
function runtimeSection() {
  const { version } = manifestOf(join(ROOT, 'node_modules', 'onnxruntime-node'));
  const windows =
    "The Windows binaries come with Microsoft's DirectML.dll and dxcompiler.dll, as onnxruntime-node distributes them. " +
    'Those have licence terms of their own.';
  const title = `onnxruntime-node ${version} (MIT)\nonnxruntime-common ${version} (MIT)`;
  return section(title, `${windows}\n\n${read(ROOT, `scripts/notices/onnxruntime-${version}.txt`)}`);
}

/**
 * @param {string} title
 * @param {string} text
 */
function section(title, text) {
  return `${'='.repeat(80)}\n${title}\n${'='.repeat(80)}\n\n${text}`;
}

/** @param {string} folder */
function manifestOf(folder) {
  return JSON.parse(read(folder, 'package.json'));
}

/** @param {string[]} path */
function read(...path) {
  return readFileSync(join(...path), 'utf8')
    .replaceAll('\r\n', '\n')
    .trim();
}
