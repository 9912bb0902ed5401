import { homedir } from 'node:os';
import { basename, dirname, resolve, sep, win32 } from 'node:path';
import * as vscode from 'vscode';
import { isInside } from '../server/protocol/inside';

/** Expands a leading `~`. */
export function withHome(path: string): string {
  return path.replace(/^~(?=$|[\\/])/, () => homedir());
}

/** Spells a path as VS Code does (on Windows, with a small drive letter), so that paths compare as strings. */
export function normalPath(path: string): string {
  return vscode.Uri.file(resolve(path)).fsPath;
}

export function workspaceFolderOf(path: string): string | undefined {
  return vscode.workspace.getWorkspaceFolder(vscode.Uri.file(path))?.uri.fsPath;
}

/** Where the search for a checkpoint's data and settings stops. */
export function searchBoundary(checkpoint: string): string {
  return workspaceFolderOf(checkpoint) ?? dirname(checkpoint);
}

/** A report may have come with a cloned repository, so its paths count only inside its project or the workspace. */
export function resolveReportPath(project: string, path: string): string | undefined {
  if (win32.isAbsolute(path)) return undefined;
  const resolved = normalPath(resolve(project, path));
  return isInside(project, resolved) || workspaceFolderOf(resolved) ? resolved : undefined;
}

/** Tells apart files of the same name; empty at the top of the only workspace folder. */
export function folderLabel(path: string): string {
  if (!workspaceFolderOf(path)) return `…${sep}${basename(dirname(path))}`;
  const folder = dirname(vscode.workspace.asRelativePath(path));
  return folder === '.' ? '' : folder;
}
