import { existsSync } from 'node:fs';
import * as vscode from 'vscode';

export async function openWalkthrough(context: vscode.ExtensionContext): Promise<void> {
  await vscode.commands.executeCommand('workbench.action.openWalkthrough', `${context.extension.id}#gettingStarted`);
}

/** Packaging keeps the README as manual.md, and fits the README itself to the extension's page. */
export async function openManual(context: vscode.ExtensionContext): Promise<void> {
  const page = existsSync(context.asAbsolutePath('manual.md')) ? 'manual.md' : 'README.md';
  await vscode.commands.executeCommand('markdown.showPreview', vscode.Uri.joinPath(context.extensionUri, page));
}
