import * as vscode from 'vscode';
import { withoutIcons } from '../notifications';
import type { Audits } from './audits';

/** Keeps a running audit in sight, and its Cancel a click away, when its report is closed or hidden. */
export class AuditStatusBar implements vscode.Disposable {
  private readonly item = vscode.window.createStatusBarItem('telltale.audit', vscode.StatusBarAlignment.Left);
  private readonly subscription: vscode.Disposable;

  constructor(private readonly audits: Audits) {
    this.item.name = 'Telltale Audit';
    this.subscription = audits.onDidChange(() => this.update());
  }

  dispose(): void {
    this.subscription.dispose();
    this.item.dispose();
  }

  private update(): void {
    const [oldest, ...others] = this.audits.running;
    if (!oldest) {
      this.item.hide();
      return;
    }
    const [checkpoint, { progress, title }] = oldest;
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    this.item.text = `$(loading~spin) ${withoutIcons(title)} (${Math.floor(100 * progress.fraction)}%)${more}`;
    this.item.tooltip = progress.stage;
    this.item.command = { title: 'Open Report', command: 'telltale.openReport', arguments: [checkpoint] };
    this.item.show();
  }
}
