import { basename } from 'node:path';
import * as vscode from 'vscode';
import { messageOf } from '../../server/protocol/errors';
import type { FromPage, ToPage } from '../../server/protocol/page';
import type { Gallery } from '../../server/protocol/report';
import { RISK_TITLES } from '../../server/protocol/wording';
import type { Findings } from '../../server/protocol/worker';
import type { Audits } from '../jobs/audits';
import { Explanations } from '../jobs/explanations';
import type { Supervisor } from '../jobs/supervisor';
import { commandButton, showError, showInformation } from '../notifications';
import type { Catalog } from '../reports/catalog';
import { isStale } from '../reports/staleness';
import type { Target } from '../targets';
import { showBlamedLine } from './blamed-line';
import { showScript } from './script';
import { showSourceLine } from './source-line';

export interface Shown {
  findings: Findings;
  /** Null for a provisional report. */
  folder: string | null;
}

/** Keeps one report page up to date, and acts on its buttons. */
export class ReportPanel {
  private stale = false;
  private historyNotice: string | null = null;
  private auditNotice: string | null = null;
  /** The report that the page has been sent, and to which `stale` and `historyNotice` apply. */
  private delivered?: Shown;
  /** Those of the delivered report, unless it is provisional. */
  private explanations?: Explanations;
  private latestCheck?: object;
  private disposed = false;

  constructor(
    readonly view: vscode.WebviewPanel,
    private readonly checkpoint: string,
    private shown: Shown,
    private readonly catalog: Catalog,
    private readonly audits: Audits,
    private readonly supervisor: Supervisor,
  ) {
    view.webview.onDidReceiveMessage((message: FromPage) => this.receive(message));
    view.onDidDispose(() => {
      this.disposed = true;
      this.explanations?.cancel();
    });
  }

  get target(): Target {
    return { checkpoint: this.checkpoint, folder: this.shown.folder ?? undefined };
  }

  show(shown: Shown): void {
    this.shown = shown;
    this.auditNotice = null;
    void this.check();
  }

  showPreview(gallery: Gallery): void {
    this.post({ type: 'preview', gallery });
  }

  /** Says why an audit stopped early, and what that makes of the report still on the page. */
  showStopped(how: string): void {
    const remains = this.shown.folder
      ? 'This report is from an earlier audit.'
      : 'This report is unfinished and was not saved: the checks that did not run could find more.';
    this.auditNotice = `${how} ${remains}`;
    this.postStatus();
  }

  /** Compares the report with the disk before the page sees it, so that a stale "low" never shows unmarked. */
  async check(): Promise<void> {
    const { shown } = this;
    const check = (this.latestCheck = {});
    const [stale, notice] = await Promise.all([
      isStale(shown.findings.project, shown.findings.report.model),
      this.placeInHistory(shown.folder),
    ]);
    if (check !== this.latestCheck) return;

    this.stale = stale;
    this.historyNotice = notice;
    this.postStatus();
    if (this.delivered === shown) return;
    this.delivered = shown;
    const { report, exposed } = shown.findings;
    const restore = { checkpoint: this.checkpoint, folder: shown.folder };
    this.post({ type: 'content', content: { report, exposed }, restore });
    this.offerExplanations(shown);
  }

  postStatus(): void {
    const progress = this.audits.running.get(this.checkpoint)?.progress ?? null;
    const notices = [progress ? null : this.auditNotice, this.historyNotice];
    const notice = notices.filter(Boolean).join(' ') || null;
    this.post({ type: 'status', status: { progress, stale: this.stale, notice } });
  }

  private offerExplanations({ findings, folder }: Shown): void {
    if (this.explanations?.folder === folder) return this.explanations.repeat();
    this.explanations?.cancel();
    this.explanations = folder
      ? new Explanations(this.supervisor, folder, findings, (key, state) =>
          this.post({ type: 'explanation', key, state }),
        )
      : undefined;
  }

  private async placeInHistory(folder: string | null): Promise<string | null> {
    if (!folder) return null;
    const reports = await this.catalog.reportsOn(this.checkpoint);
    if (!reports.some((report) => report.folder === folder)) return 'This report is no longer stored.';
    const [latest] = reports;
    if (latest.folder === folder) return null;
    return latest.state === 'readable'
      ? `This is not the latest report. The latest says: ${RISK_TITLES[latest.verdict.risk]}.`
      : 'This may not be the latest report: a later one cannot be read.';
  }

  private post(message: ToPage): void {
    if (!this.disposed) void this.view.webview.postMessage(message);
  }

  /** The page only says what to do. What it is done to comes from the host's own state. */
  private async receive(message: FromPage): Promise<unknown> {
    const run = (command: string, ...args: unknown[]) => vscode.commands.executeCommand(command, this.target, ...args);
    switch (message.type) {
      case 'ready':
        this.delivered = undefined;
        return this.check();
      case 'cancel':
        return run('telltale.cancel');
      case 'auditAgain':
        return run('telltale.audit');
      case 'auditDeeper':
        return run('telltale.auditDeeper');
      case 'reconstruct':
        return run('telltale.reconstruct');
      case 'protect':
        return run('telltale.protect', { method: message.method, rows: message.rows });
      case 'export':
        return this.shown.folder
          ? run('telltale.export', { format: message.format })
          : showInformation('Only a finished report can be exported.');
      case 'open':
        return message.target === 'script' ? this.openScript() : run('telltale.openSettings');
      case 'openFinding':
        return showBlamedLine(this.shown.findings, message.index).catch((error) => showError(messageOf(error)));
      case 'openSource':
        return showSourceLine(this.shown.findings, message.source).catch((error) => showError(messageOf(error)));
      case 'explain':
        return this.explanations?.request(message.key);
      case 'cancelExplanation':
        return this.explanations?.cancel();
    }
  }

  private async openScript(): Promise<void> {
    if (await showScript(this.shown.findings, false)) return;
    showInformation(
      `No training script was found for ${basename(this.checkpoint)}. Name one as "script" in telltale.json.`,
      commandButton('Open telltale.json', 'telltale.openSettings', this.checkpoint),
    );
  }
}
