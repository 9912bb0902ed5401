import { basename, dirname, sep } from 'node:path';
import * as vscode from 'vscode';
import { DESCRIPTIONS, PYTHON_CHECKPOINTS } from '../../server/protocol/checkpoints';
import { REPORTS_FOLDER, STORE_FOLDER } from '../../server/protocol/report';
import { projectOf } from './store';

/** Models in these came with a package. `site-packages` covers a virtual environment of any name. */
const FOREIGN_FOLDERS = ['node_modules', 'site-packages', 'dist-packages', '.venv', 'venv', '.tox', '.git'];

/** Pickles and HDF5 files hold all sorts of things. Those named so are not listed, though they can be audited. */
const NOT_A_MODEL =
  /^(?:(?:[xy]|proba|indices)_.*|train|test|val|.*(?:data|dataset|labels|scaler|encoder|vocab|tokenizer|optimizer|scheduler))\.(?!onnx$)\w+$/i;

export async function findCheckpoints(): Promise<string[]> {
  const names = [...['onnx', ...PYTHON_CHECKPOINTS].map((extension) => `*.${inAnyCase(extension)}`), ...DESCRIPTIONS];
  const pattern = `{${names.map((name) => `**/${name}`).join()}}`;
  const files = await findOwnFiles(pattern);
  const paths = files.map((file) => file.fsPath).filter((path) => !NOT_A_MODEL.test(basename(path)));
  // A SACRO-ML target folder is one model, however many pickles it holds.
  const targets = new Set(paths.filter(isTargetFile).map(dirname));
  return paths.filter((path) => isTargetFile(path) || !targets.has(dirname(path)) || /\.onnx$/i.test(path));
}

export async function findOwnFiles(pattern: string): Promise<vscode.Uri[]> {
  return vscode.workspace.findFiles(pattern, anyOf([...FOREIGN_FOLDERS, STORE_FOLDER]));
}

function isTargetFile(path: string): boolean {
  return basename(path) === 'target.yaml';
}

function inAnyCase(text: string): string {
  return text.replaceAll(/[a-z]/g, (letter) => `[${letter}${letter.toUpperCase()}]`);
}

/** The workspace's folders that hold reports. */
export async function findProjects(): Promise<string[]> {
  const files = await vscode.workspace.findFiles(`**/${STORE_FOLDER}/${REPORTS_FOLDER}/*/*`, anyOf(FOREIGN_FOLDERS));
  return files.map((file) => projectOf(dirname(file.fsPath)));
}

export function isForeign(uri: vscode.Uri): boolean {
  const parts = vscode.workspace.asRelativePath(uri, false).replaceAll(sep, '/').split('/');
  return parts.some((part) => FOREIGN_FOLDERS.includes(part));
}

function anyOf(folders: string[]): string {
  return `{${folders.map((folder) => `**/${folder}/**`).join()}}`;
}
