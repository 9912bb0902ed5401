import * as vscode from 'vscode';
import { messageOf } from '../server/protocol/errors';
import { Commands } from './commands';
import { COMPARISON_VIEW_TYPE, Comparisons } from './compare/comparisons';
import { openLintExample } from './example';
import { openManual, openWalkthrough } from './help';
import { Audits } from './jobs/audits';
import { AuditStatusBar } from './jobs/status-bar';
import { Supervisor } from './jobs/supervisor';
import { Linting } from './language/linting';
import { SHOW_LOG, showError } from './notifications';
import { REPORT_VIEW_TYPE, ReportPanels } from './page/panels';
import { openSacromlReport } from './page/sacroml';
import { Gatekeeper } from './powers/gatekeeper';
import { Catalog } from './reports/catalog';
import { offerModelFolders } from './reports/model-folders';
import { CheckpointTree } from './sidebar/tree';
import { activeCheckpoint, parseTarget } from './targets';

let linting: Linting | undefined;

/** Waits for no file and starts no process: each part waits until it is used. */
export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('Telltale', { log: true });
  const gatekeeper = new Gatekeeper(context);
  const supervisor = new Supervisor(context.asAbsolutePath('dist/worker.js'), log, gatekeeper);
  const audits = new Audits(supervisor);
  const catalog = new Catalog(context.workspaceState, audits, log);
  const panels = new ReportPanels(context.extensionUri, catalog, audits, supervisor);
  const comparisons = new Comparisons(context.extensionUri, catalog, audits, supervisor);
  const tree = new CheckpointTree(catalog, audits);
  const commands = new Commands(context, supervisor, audits, catalog, panels);
  linting = new Linting(context.asAbsolutePath('dist/language-server.js'), catalog, audits, log);

  const handlers: Record<string, (...args: unknown[]) => unknown> = {
    'telltale.audit': (target) => commands.audit(target),
    'telltale.auditDeeper': (target) => commands.auditDeeper(target),
    'telltale.auditOnSlurm': (target) => commands.auditDeeper(target, { onSlurm: true }),
    'telltale.coverage': (target) => commands.coverage(target),
    'telltale.reconstruct': (target) => commands.reconstruct(target),
    'telltale.protect': (target, settled) => commands.protect(target, settled),
    'telltale.chooseData': (target) => commands.audit(target, { chooseData: true }),
    'telltale.cancel': (target) => commands.cancel(target),
    'telltale.openReport': (target) => commands.openReport(target),
    'telltale.export': (target, options) => commands.export(target, options),
    'telltale.compare': (before, after) => comparisons.comparePair(before, after),
    'telltale.compareWith': (row) => comparisons.comparePair(row, undefined),
    'telltale.compareSelected': (row, selection) => comparisons.comparePair(row, selection),
    'telltale.compareEpochs': (target, selection) => comparisons.compareRun(target, selection),
    'telltale.openSettings': (target) => commands.openSettings(target),
    'telltale.deleteReport': (target) => commands.deleteReport(target),
    'telltale.openSacromlReport': (file) => openSacromlReport(context.extensionUri, supervisor, file),
    'telltale.setToken': (target) => gatekeeper.tokens.edit(parseTarget(target)?.checkpoint ?? activeCheckpoint()),
    'telltale.forgetPermissions': () => gatekeeper.consents.forget(),
    'telltale.refresh': () => catalog.refresh(),
    'telltale.showLog': () => log.show(),
    'telltale.tryExample': () => commands.tryExample(),
    'telltale.tryLinting': () => openLintExample(context),
    'telltale.openWalkthrough': () => openWalkthrough(context),
    'telltale.openManual': () => openManual(context),
  };

  context.subscriptions.push(
    supervisor,
    audits,
    catalog,
    panels,
    tree,
    new AuditStatusBar(audits),
    offerModelFolders(),
    vscode.window.registerWebviewPanelSerializer(REPORT_VIEW_TYPE, panels),
    vscode.window.registerWebviewPanelSerializer(COMPARISON_VIEW_TYPE, comparisons),
    vscode.window.createTreeView('telltale.checkpoints', { treeDataProvider: tree, canSelectMany: true }),
    ...Object.entries(handlers).map(([id, handler]) =>
      vscode.commands.registerCommand(id, async (...args: unknown[]) => {
        try {
          return await handler(...args);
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
