import { sep } from 'node:path';
import * as vscode from 'vscode';
import { STORE_FOLDER } from '../../server/protocol/store-folder';

/** Models in these came with a package. `site-packages` covers a virtual environment of any name. */
export const FOREIGN_FOLDERS = ['node_modules', 'site-packages', 'dist-packages', '.venv', 'venv', '.tox', '.git'];

export async function findOwnFiles(pattern: string): Promise<vscode.Uri[]> {
  return vscode.workspace.findFiles(pattern, anyOf([...FOREIGN_FOLDERS, STORE_FOLDER]));
}

export function isForeign(uri: vscode.Uri): boolean {
  const parts = vscode.workspace.asRelativePath(uri, false).replaceAll(sep, '/').split('/');
  return parts.some((part) => FOREIGN_FOLDERS.includes(part));
}

export function anyOf(folders: string[]): string {
  return `{${folders.map((folder) => `**/${folder}/**`).join()}}`;
}
