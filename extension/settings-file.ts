import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import * as vscode from 'vscode';
import { isInside } from '../server/protocol/inside';
import { SETTINGS_FILE, type SettingsFile } from '../server/protocol/settings';
import { searchBoundary } from './paths';

/** Opens the telltale.json that governs a checkpoint, starting one if there is none. */
export async function openSettingsFile(checkpoint: string): Promise<void> {
  const path = nearestSettingsFile(checkpoint) ?? (await createSettingsFile(checkpoint));
  await vscode.window.showTextDocument(vscode.Uri.file(path), { viewColumn: vscode.ViewColumn.One, preview: false });
}

/** The worker reads and writes these on disk, where it would miss unsaved edits and then conflict with them. */
export async function saveSettingsFiles(): Promise<void> {
  const unsaved = vscode.workspace.textDocuments.filter(
    (document) => document.isDirty && !document.isUntitled && basename(document.fileName) === SETTINGS_FILE,
  );
  await Promise.all(unsaved.map((document) => document.save()));
}

/** Stops where the worker does: a file further up would be edited to no effect. */
function nearestSettingsFile(checkpoint: string): string | undefined {
  const boundary = searchBoundary(checkpoint);
  for (let folder = dirname(checkpoint); ; folder = dirname(folder)) {
    const path = join(folder, SETTINGS_FILE);
    if (existsSync(path)) return path;
    if (isInside(folder, boundary)) return undefined;
  }
}

async function createSettingsFile(checkpoint: string): Promise<string> {
  const project = searchBoundary(checkpoint);
  const key = relative(project, checkpoint).replaceAll(sep, '/');
  const settings: SettingsFile = { version: 1, checkpoints: { [key]: {} } };
  const path = join(project, SETTINGS_FILE);
  await writeFile(path, `${JSON.stringify(settings, null, 2)}\n`, { flag: 'wx' });
  return path;
}
