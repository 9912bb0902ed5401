import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import * as vscode from 'vscode';
import { looksLikeSacromlReport } from '../../server/protocol/imported';
import type { FromPage, ToPage } from '../../server/protocol/page';
import type { Supervisor } from '../jobs/supervisor';
import { parseTarget } from '../targets';
import { showPage } from './html';

const SNIFFED_BYTES = 4096;

/** Opens a report that SACRO-ML wrote: the one given, else the one being edited, else one that the user picks. */
export async function openSacromlReport(
  extension: vscode.Uri,
  supervisor: Supervisor,
  argument: unknown,
): Promise<void> {
  const file = parseTarget(argument)?.checkpoint ?? (await activeReport()) ?? (await pickReport());
  if (!file) return;
  const outcome = await vscode.window.withProgress(
    { location: vscode.ProgressLocation.Window, title: 'Reading the SACRO-ML report' },
    () => supervisor.start({ type: 'import', request: { file } }).outcome,
  );
  if (outcome.type === 'error') throw new Error(outcome.message);
  if (outcome.type === 'crashed') throw new Error(`Reading ${basename(file)} crashed (${outcome.cause}).`);
  if (outcome.type !== 'imported') return;

  const title = `SACRO-ML: ${basename(file)}`;
  const view = vscode.window.createWebviewPanel('telltale.sacroml', title, vscode.ViewColumn.Active, {
    enableFindWidget: true,
  });
  view.webview.onDidReceiveMessage(({ type }: FromPage) => {
    if (type === 'ready') void view.webview.postMessage(outcome satisfies ToPage);
  });
  showPage(view, extension);
}

async function activeReport(): Promise<string | undefined> {
  const uri = vscode.window.activeTextEditor?.document.uri;
  if (uri?.scheme !== 'file') return undefined;
  const file = await open(uri.fsPath).catch(() => undefined);
  const start = await file?.read(Buffer.alloc(SNIFFED_BYTES)).finally(() => file.close());
  return start && looksLikeSacromlReport(start.buffer.toString()) ? uri.fsPath : undefined;
}

async function pickReport(): Promise<string | undefined> {
  const files = await vscode.window.showOpenDialog({ title: 'Open a SACRO-ML report', filters: { JSON: ['json'] } });
  return files?.[0].fsPath;
}
