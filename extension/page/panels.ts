import { basename } from 'node:path';
import * as vscode from 'vscode';
import * as z from 'zod';
import type { Findings } from '../../server/protocol/worker';
import type { AuditEvent, Audits, Work } from '../jobs/audits';
import type { Outcome, Supervisor } from '../jobs/supervisor';
import { normalPath } from '../paths';
import type { Catalog } from '../reports/catalog';
import { readFindings } from '../reports/store';
import type { Target } from '../targets';
import { NO_REPORT_HTML, showPage } from './html';
import { ReportPanel, type Shown } from './panel';
import { showScript } from './script';
import { REPORT_VIEW_TYPE } from './view-types';

const PageState = z.object({ restore: z.object({ checkpoint: z.string(), folder: z.string().nullable() }) });

/** The open reports, one panel a checkpoint. */
export class ReportPanels implements vscode.WebviewPanelSerializer, vscode.Disposable {
  private readonly panels = new Map<string, ReportPanel>();
  private readonly subscriptions: vscode.Disposable;
  /** Opening waits for the script's editor. Without a queue, a later report could be overtaken by an earlier one. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly extension: vscode.Uri,
    private readonly catalog: Catalog,
    private readonly audits: Audits,
    private readonly supervisor: Supervisor,
  ) {
    this.subscriptions = vscode.Disposable.from(
      audits.onDidChange((event) => this.inTurn(() => this.follow(event))),
      catalog.onDidChange(() => this.panels.forEach((panel) => panel.check())),
    );
  }

  activeTarget(): Target | undefined {
    return [...this.panels.values()].find((panel) => panel.view.active)?.target;
  }

  open(checkpoint: string, findings: Findings, folder: string | null): Promise<void> {
    return this.inTurn(() => this.reveal(checkpoint, { findings, folder }));
  }

  async openStored(checkpoint: string, folder: string): Promise<void> {
    await this.open(checkpoint, await readFindings(folder), folder);
  }

  async deserializeWebviewPanel(view: vscode.WebviewPanel, state: unknown): Promise<void> {
    const restore = PageState.safeParse(state).data?.restore;
    const shown = restore && (await this.restorable(restore.checkpoint, restore.folder));
    if (!restore || !shown) view.webview.html = NO_REPORT_HTML;
    // A hidden tab is restored only when first shown, and by then its checkpoint may have a newer panel.
    else if (this.panels.has(restore.checkpoint)) view.dispose();
    else this.adopt(view, restore.checkpoint, shown);
  }

  /** Leaves the panels open, for VS Code to restore. */
  dispose(): void {
    this.subscriptions.dispose();
  }

  private inTurn(step: () => Promise<void>): Promise<void> {
    const done = this.queue.then(step);
    this.queue = done.catch(() => {});
    return done;
  }

  private async follow(event: AuditEvent): Promise<void> {
    const { checkpoint } = event;
    const panel = this.panels.get(checkpoint);
    if (event.type === 'provisional') {
      const shown = { findings: event.findings, folder: null };
      // A panel that the user has closed stays closed until the verdict is final.
      if (event.first) await this.reveal(checkpoint, shown);
      else panel?.show(shown);
    } else if (event.type === 'preview') {
      panel?.showPreview(event.gallery);
    } else if (event.type !== 'ended' || event.outcome.type === 'protected') {
      panel?.postStatus();
    } else if (event.outcome.type === 'audited') {
      const shown = { findings: event.outcome.findings, folder: normalPath(event.outcome.folder) };
      if (panel) panel.show(shown);
      else await this.reveal(checkpoint, shown);
    } else {
      panel?.showStopped(describeStop(event.work, event.outcome));
    }
  }

  private async reveal(checkpoint: string, shown: Shown): Promise<void> {
    const panel = this.panels.get(checkpoint);
    if (panel) {
      panel.show(shown);
      panel.view.reveal();
      return;
    }
    const besideScript = await showScript(shown.findings, true);
    const column = besideScript ? vscode.ViewColumn.Two : vscode.ViewColumn.Beside;
    const view = vscode.window.createWebviewPanel(REPORT_VIEW_TYPE, '', column, { enableFindWidget: true });
    this.adopt(view, checkpoint, shown);
  }

  private adopt(view: vscode.WebviewPanel, checkpoint: string, shown: Shown): void {
    this.panels.set(checkpoint, new ReportPanel(view, checkpoint, shown, this.catalog, this.audits, this.supervisor));
    view.onDidDispose(() => this.panels.delete(checkpoint));
    view.title = `Report: ${basename(checkpoint)}`;
    showPage(view, this.extension);
  }

  /** The page's state is untrusted, so it only chooses among the listed reports. Failing that, the latest is shown. */
  private async restorable(checkpoint: string, folder: string | null): Promise<Shown | undefined> {
    const reports = await this.catalog.reportsOn(checkpoint);
    const report = reports.find((report) => report.folder === folder) ?? reports.at(0);
    if (report?.state !== 'readable') return undefined;
    const findings = await readFindings(report.folder).catch(() => undefined);
    return findings && { findings, folder: report.folder };
  }
}

function describeStop(work: Work, { type }: Outcome): string {
  return `The ${work} ${type === 'cancelled' ? 'was cancelled' : type === 'crashed' ? 'crashed' : 'failed'}.`;
}
