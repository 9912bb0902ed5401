import * as vscode from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { Commands } from './commands';
import { Comparisons } from './compare/comparisons';
import { openLintExample } from './example';
import { Audits } from './jobs/audits';
import { AuditStatusBar } from './jobs/status-bar';
import { Supervisor } from './jobs/supervisor';
import { SaveLenses } from './language/save-lenses';
import { ReportPanels } from './page/panels';
import { openSacromlReport } from './page/sacroml';
import { Gatekeeper } from './powers/gatekeeper';
import { Catalog } from './reports/catalog';
import { CheckpointTree } from './sidebar/tree';
import { activeCheckpoint, parseTarget } from './targets';

export type Services = ReturnType<typeof startServices>;

/** All that needs the schemas, which take most of the time of loading. */
export function startServices(context: vscode.ExtensionContext, log: vscode.LogOutputChannel) {
  const gatekeeper = new Gatekeeper(context);
  const supervisor = new Supervisor(context.asAbsolutePath('dist/worker.js'), log, gatekeeper);
  const audits = new Audits(supervisor);
  const catalog = new Catalog(context.workspaceState, audits, log);
  const panels = new ReportPanels(context.extensionUri, catalog, audits, supervisor);
  const tree = new CheckpointTree(catalog, audits);
  return {
    gatekeeper,
    catalog,
    panels,
    tree,
    comparisons: new Comparisons(context.extensionUri, catalog, audits, supervisor),
    commands: new Commands(context, supervisor, audits, catalog, panels),
    lensesFor: (client: LanguageClient) => new SaveLenses(client, catalog, audits),
    openSacromlReport: (file: unknown) => openSacromlReport(context.extensionUri, supervisor, file),
    setToken: (target: unknown) => gatekeeper.tokens.edit(parseTarget(target)?.checkpoint ?? activeCheckpoint()),
    tryLinting: () => openLintExample(context),
    owned: vscode.Disposable.from(supervisor, audits, catalog, panels, tree, new AuditStatusBar(audits)),
  };
}
