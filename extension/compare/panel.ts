import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Compared, ComparedReports } from '../../server/protocol/comparison';
import { messageOf } from '../../server/protocol/errors';
import type { FromComparison, FromPage, ToPage } from '../../server/protocol/page';
import type { Supervisor } from '../jobs/supervisor';
import { SHOW_LOG, showError, showInformation } from '../notifications';
import type { Catalog } from '../reports/catalog';
import { isStale } from '../reports/staleness';
import { readableReports, type ReadableReport } from './choose';
import { exportComparison } from './export';
import { compareInWorker } from './job';

/** One open comparison. */
export class ComparisonPanel {
  private stale?: string;
  private disposed = false;

  constructor(
    readonly view: vscode.WebviewPanel,
    public reports: ComparedReports,
    private compared: Compared,
    private readonly catalog: Catalog,
    private readonly supervisor: Supervisor,
  ) {
    const fail = (error: unknown): void => showError(messageOf(error), SHOW_LOG);
    const subscription = catalog.onDidChange(() => this.send({ onlyIfChanged: true }).catch(fail));
    view.webview.onDidReceiveMessage((message: FromPage | FromComparison) => this.receive(message).catch(fail));
    view.onDidDispose(() => {
      this.disposed = true;
      subscription.dispose();
    });
    view.title = titleOf(compared);
  }

  private async receive(message: FromPage | FromComparison): Promise<void> {
    if (message.type === 'ready') await this.send();
    else if (message.type === 'export') await exportComparison(this.supervisor, this.reports);
    else if (message.type === 'swapSides') await this.swap();
    else if (message.type === 'openCompared') await this.openReport(message.id);
  }

  private async send({ onlyIfChanged = false } = {}): Promise<void> {
    const stale = new Set<string>();
    for (const { project, model } of await this.listedReports())
      if (await isStale(project, model)) stale.add(model.path);
    if (this.disposed || (onlyIfChanged && [...stale].join() === this.stale)) return;
    this.stale = [...stale].join();
    const message: ToPage = { type: 'compared', compared: this.compared, restore: this.reports, stale: [...stale] };
    this.view.title = titleOf(this.compared);
    await this.view.webview.postMessage(message);
  }

  private async swap(): Promise<void> {
    const reports = { ...this.reports, folders: this.reports.folders.toReversed() };
    const compared = await compareInWorker(this.supervisor, reports);
    if (!compared) return;
    [this.reports, this.compared] = [reports, compared];
    await this.send();
  }

  private async openReport(id: string): Promise<void> {
    const report = (await this.listedReports()).find(({ folder }) => basename(folder) === id);
    if (!report) return showInformation('That report has been moved or deleted.');
    const { checkpoint, folder } = report;
    await vscode.commands.executeCommand('telltale.openReport', { checkpoint, folder });
  }

  private async listedReports(): Promise<ReadableReport[]> {
    return (await readableReports(this.catalog)).filter(({ folder }) => this.reports.folders.includes(folder));
  }
}

function titleOf(compared: Compared): string {
  if ('trend' in compared) return `Leakage by ${compared.trend.axis.toLowerCase()}`;
  const { before, after } = compared.comparison;
  return `${basename(before.model)} → ${basename(after.model)}`;
}
