import { cp, readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { STORE_FOLDER } from '../server/protocol/report';

const EXAMPLE_FOLDER = join('examples', 'fashion');
const EXAMPLE_CHECKPOINT = 'model.onnx';
const LINT_EXAMPLE = join('media', 'walkthrough', 'risky_forest.py');

/**
 * Copies the example to the extension's own storage, which is writable with or without a folder open, and returns
 * its checkpoint. Files already there are kept, since the user may have edited them.
 */
export async function copyExample(context: vscode.ExtensionContext): Promise<string> {
  // A folder for each version keeps one release's checkpoint from meeting another's data.
  const copy = join(context.globalStorageUri.fsPath, context.extension.packageJSON.version, EXAMPLE_FOLDER);
  await cp(context.asAbsolutePath(EXAMPLE_FOLDER), copy, {
    recursive: true,
    force: false,
    filter: (source) => basename(source) !== STORE_FOLDER,
  });
  return join(copy, EXAMPLE_CHECKPOINT);
}

/** Opens it untitled, so that its quick fixes can be tried afresh each time. */
export async function openLintExample(context: vscode.ExtensionContext): Promise<void> {
  const content = await readFile(context.asAbsolutePath(LINT_EXAMPLE), 'utf8');
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ language: 'python', content }));
}
