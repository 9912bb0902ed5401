import { basename, dirname } from 'node:path';
import * as vscode from 'vscode';
import { DESCRIPTIONS, PYTHON_CHECKPOINTS } from '../../server/protocol/checkpoints';
import { REPORTS_FOLDER, STORE_FOLDER } from '../../server/protocol/report';
import { anyOf, findOwnFiles, FOREIGN_FOLDERS } from './own-files';
import { projectOf } from './store';

/** Pickles and HDF5 files hold all sorts of things. Those named so are not listed, though they can be audited. */
const NOT_A_MODEL =
  /^(?:(?:[xy]|proba|indices)_.*|train|test|val|.*(?:data|dataset|labels|scaler|encoder|vocab|tokenizer|optimizer|scheduler))\.(?!onnx$)\w+$/i;

export function isNamedLikeData(path: string): boolean {
  return NOT_A_MODEL.test(basename(path));
}

export async function findCheckpoints(): Promise<string[]> {
  const names = [...['onnx', ...PYTHON_CHECKPOINTS].map((extension) => `*.${inAnyCase(extension)}`), ...DESCRIPTIONS];
  const pattern = `{${names.map((name) => `**/${name}`).join()}}`;
  const files = await findOwnFiles(pattern);
  const paths = files.map((file) => file.fsPath).filter((path) => !isNamedLikeData(path));
  // A SACRO-ML target folder is one model, however many pickles it holds.
  const targets = new Set(paths.filter(isTargetFile).map(dirname));
  return paths.filter((path) => isTargetFile(path) || !targets.has(dirname(path)) || /\.onnx$/i.test(path));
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
