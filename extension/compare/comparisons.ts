import { isDeepStrictEqual } from 'node:util';
import * as vscode from 'vscode';
import * as z from 'zod';
import type { Compared, ComparedReports } from '../../server/protocol/comparison';
import type { Audits } from '../jobs/audits';
import type { Supervisor } from '../jobs/supervisor';
import { showInformation } from '../notifications';
import { NO_COMPARISON_HTML, showPage } from '../page/html';
import type { Catalog } from '../reports/catalog';
import { saveSettingsFiles } from '../settings-file';
import { choosePair, readableReports } from './choose';
import { compareInWorker } from './job';
import { ComparisonPanel } from './panel';
import { chooseRun, RunAudit } from './run';
import { COMPARISON_VIEW_TYPE } from '../page/view-types';

const PageState = z.object({
  compared: z.object({
    kind: z.enum(['pair', 'run']),
    folders: z.array(z.string()).min(2),
    missing: z.array(z.string()).optional(),
  }),
});

/** The commands that compare, and the panels that they open. */
export class Comparisons implements vscode.WebviewPanelSerializer {
  private readonly panels = new Set<ComparisonPanel>();
  private isAuditingRun = false;

  constructor(
    private readonly extension: vscode.Uri,
    private readonly catalog: Catalog,
    private readonly audits: Audits,
    private readonly supervisor: Supervisor,
  ) {}

  async comparePair(first: unknown, second: unknown): Promise<void> {
    const folders = await choosePair(this.catalog, first, second);
    if (folders) await this.open({ kind: 'pair', folders });
  }

  async compareRun(clicked: unknown, selection: unknown): Promise<void> {
    const checkpoints = await chooseRun(this.catalog, clicked, selection);
    if (!checkpoints) return;
    if (this.isAuditingRun)
      return showInformation("A run's checkpoints are being audited. Try again once that has ended.");
    this.isAuditingRun = true;
    try {
      await saveSettingsFiles();
      const reports = await new RunAudit(this.supervisor, this.audits, this.catalog).run(checkpoints);
      if (reports.folders.length >= 2) await this.open(reports);
    } finally {
      this.isAuditingRun = false;
    }
  }

  /** The page's state is untrusted, so it only chooses among the listed reports. */
  async deserializeWebviewPanel(view: vscode.WebviewPanel, state: unknown): Promise<void> {
    const reports = PageState.safeParse(state).data?.compared;
    const listed = (await readableReports(this.catalog)).map(({ folder }) => folder);
    const isWhole = reports?.folders.every((folder) => listed.includes(folder));
    const compared = reports && isWhole && (await compareInWorker(this.supervisor, reports).catch(() => undefined));
    if (reports && compared) this.adopt(view, reports, compared);
    else view.webview.html = NO_COMPARISON_HTML;
  }

  private async open(reports: ComparedReports): Promise<void> {
    const shown = [...this.panels].find((panel) => isDeepStrictEqual(panel.reports, reports));
    if (shown) return shown.view.reveal();
    const compared = await compareInWorker(this.supervisor, reports);
    if (!compared) return;
    const options = { enableFindWidget: true };
    this.adopt(
      vscode.window.createWebviewPanel(COMPARISON_VIEW_TYPE, '', vscode.ViewColumn.Active, options),
      reports,
      compared,
    );
  }

  private adopt(view: vscode.WebviewPanel, reports: ComparedReports, compared: Compared): void {
    const panel = new ComparisonPanel(view, reports, compared, this.catalog, this.supervisor);
    this.panels.add(panel);
    view.onDidDispose(() => this.panels.delete(panel));
    showPage(view, this.extension);
  }
}
