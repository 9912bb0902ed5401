import * as vscode from 'vscode';
import { messageOf } from '../server/protocol/errors';
import { openManual, openWalkthrough } from './help';
import { Linting } from './language/linting';
import { SHOW_LOG, showError } from './notifications';
import { COMPARISON_VIEW_TYPE, REPORT_VIEW_TYPE } from './page/view-types';
import { offerModelFolders } from './reports/model-folders';
import type { Services } from './services';
import type { Row } from './sidebar/rows';

let linting: Linting | undefined;

/** Waits for no file and starts no process: any JSON file activates it, so each part waits until it is used. */
export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('Telltale', { log: true });
  const rowChanges = new vscode.EventEmitter<void>();
  let started: Promise<Services> | undefined;
  let owned: vscode.Disposable | undefined;
  const services = (): Promise<Services> =>
    (started ??= import('./services').then(({ startServices }) => {
      const all = startServices(context, log);
      all.tree.onDidChangeTreeData(() => rowChanges.fire());
      owned = all.owned;
      return all;
    }));
  linting = new Linting(context.asAbsolutePath('dist/language-server.js'), services, log);

  const treeDataProvider: vscode.TreeDataProvider<Row> = {
    onDidChangeTreeData: rowChanges.event,
    getChildren: async (parent) => (await services()).tree.getChildren(parent),
    getTreeItem: async (row) => (await services()).tree.getTreeItem(row),
  };
  const restorer = (kind: 'panels' | 'comparisons'): vscode.WebviewPanelSerializer => ({
    deserializeWebviewPanel: async (view, state) => (await services())[kind].deserializeWebviewPanel(view, state),
  });

  const handlers: Record<string, (services: Services, ...args: unknown[]) => unknown> = {
    'telltale.audit': ({ commands }, target) => commands.audit(target),
    'telltale.auditDeeper': ({ commands }, target) => commands.auditDeeper(target),
    'telltale.auditOnSlurm': ({ commands }, target) => commands.auditDeeper(target, { onSlurm: true }),
    'telltale.coverage': ({ commands }, target) => commands.coverage(target),
    'telltale.reconstruct': ({ commands }, target) => commands.reconstruct(target),
    'telltale.protect': ({ commands }, target, settled) => commands.protect(target, settled),
    'telltale.chooseData': ({ commands }, target) => commands.audit(target, { chooseData: true }),
    'telltale.cancel': ({ commands }, target) => commands.cancel(target),
    'telltale.openReport': ({ commands }, target) => commands.openReport(target),
    'telltale.export': ({ commands }, target, options) => commands.export(target, options),
    'telltale.compare': ({ comparisons }, before, after) => comparisons.comparePair(before, after),
    'telltale.compareWith': ({ comparisons }, row) => comparisons.comparePair(row, undefined),
    'telltale.compareSelected': ({ comparisons }, row, selection) => comparisons.comparePair(row, selection),
    'telltale.compareEpochs': ({ comparisons }, target, selection) => comparisons.compareRun(target, selection),
    'telltale.openSettings': ({ commands }, target) => commands.openSettings(target),
    'telltale.deleteReport': ({ commands }, target) => commands.deleteReport(target),
    'telltale.openSacromlReport': ({ openSacromlReport }, file) => openSacromlReport(file),
    'telltale.setToken': ({ setToken }, target) => setToken(target),
    'telltale.forgetPermissions': ({ gatekeeper }) => gatekeeper.consents.forget(),
    'telltale.refresh': ({ catalog }) => catalog.refresh(),
    'telltale.showLog': () => log.show(),
    'telltale.tryExample': ({ commands }) => commands.tryExample(),
    'telltale.tryLinting': ({ tryLinting }) => tryLinting(),
    'telltale.openWalkthrough': () => openWalkthrough(context),
    'telltale.openManual': () => openManual(context),
  };

  context.subscriptions.push(
    { dispose: () => owned?.dispose() },
    rowChanges,
    offerModelFolders(),
    vscode.window.registerWebviewPanelSerializer(REPORT_VIEW_TYPE, restorer('panels')),
    vscode.window.registerWebviewPanelSerializer(COMPARISON_VIEW_TYPE, restorer('comparisons')),
    vscode.window.createTreeView('telltale.checkpoints', { treeDataProvider, canSelectMany: true }),
    ...Object.entries(handlers).map(([id, handler]) =>
      vscode.commands.registerCommand(id, async (...args: unknown[]) => {
        try {
          return await handler(await services(), ...args);
        } catch (error) {
          // Left to VS Code, a failure would go unseen when the page sent it, and could show a file's name as a link.
          log.error(error instanceof Error ? error : messageOf(error));
          showError(messageOf(error), SHOW_LOG);
          return undefined;
        }
      }),
    ),
    log,
  );
}

/** VS Code waits for this, and not for a subscription's disposal. */
export async function deactivate(): Promise<void> {
  await linting?.stop();
}
