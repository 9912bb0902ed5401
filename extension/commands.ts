import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../server/protocol/report';
import { nounOf } from '../server/protocol/wording';
import { planCoverage } from './coverage';
import { chooseFurtherChecks, chooseUnlearningTrial } from './deeper/on-request';
import { planDeeperAudit } from './deeper/questions';
import { copyExample } from './example';
import type { Audits } from './jobs/audits';
import { exportReport } from './jobs/export';
import type { Supervisor } from './jobs/supervisor';
import { commandButton, showInformation } from './notifications';
import type { ReportPanels } from './page/panels';
import { planProtection } from './protect';
import { planReconstruction } from './reconstruct';
import type { Catalog } from './reports/catalog';
import { readFindings } from './reports/store';
import { openSettingsFile, saveSettingsFiles } from './settings-file';
import { activeCheckpoint, parseTarget, pickCheckpoint, type Target } from './targets';

/** What each command does. `argument` is whatever a menu, the page or a script passed: see `parseTarget`. */
export class Commands {
  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly supervisor: Supervisor,
    private readonly audits: Audits,
    private readonly catalog: Catalog,
    private readonly panels: ReportPanels,
  ) {}

  /** Resolves to the finished report, or to undefined if the audit was cancelled or failed. */
  async audit(argument: unknown, { chooseData = false } = {}): Promise<Report | undefined> {
    const target = await this.target(argument, 'Audit which checkpoint?');
    if (!target) return undefined;
    await saveSettingsFiles();
    if (chooseData) await this.audits.cancel(target.checkpoint);
    return this.audits.run(target.checkpoint, { chooseData });
  }

  /** Builds on the checkpoint's latest report, whichever one is on show. */
  async auditDeeper(argument: unknown, { onSlurm = false } = {}): Promise<Report | undefined> {
    const checkpoint = (await this.target(argument, 'Audit which checkpoint deeper?'))?.checkpoint;
    if (!checkpoint || this.refuseIfRunning(checkpoint)) return undefined;
    const folder = await this.reportFolder({ checkpoint });
    if (!folder) return undefined;
    await saveSettingsFiles();
    const findings = await readFindings(folder);
    const isStudy = nounOf(findings.report.model.task) !== 'record';
    const choose = isStudy ? chooseFurtherChecks : chooseUnlearningTrial;
    const further = onSlurm ? 'references' : await choose(checkpoint, findings.report);
    const options =
      further === 'references'
        ? await planDeeperAudit(checkpoint, findings, onSlurm)
        : further && { overrides: further };
    // Another audit may have started while the questions were open.
    return options && !this.refuseIfRunning(checkpoint) ? this.audits.run(checkpoint, options) : undefined;
  }

  reconstruct(argument: unknown): Promise<Report | undefined> {
    return this.auditWith(argument, 'Rebuild the training records of which checkpoint?', planReconstruction);
  }

  coverage(argument: unknown): Promise<Report | undefined> {
    return this.auditWith(argument, 'Measure the coverage of which checkpoint?', planCoverage);
  }

  /** An audit with the further checks that `plan` asks the user about. */
  private async auditWith(argument: unknown, prompt: string, plan: typeof planCoverage): Promise<Report | undefined> {
    const checkpoint = (await this.target(argument, prompt))?.checkpoint;
    if (!checkpoint || this.refuseIfRunning(checkpoint)) return undefined;
    const latest = (await this.catalog.reportsOn(checkpoint)).find(({ state }) => state === 'readable');
    const overrides = await plan(checkpoint, latest && (await readFindings(latest.folder)).report);
    await saveSettingsFiles();
    return overrides && !this.refuseIfRunning(checkpoint) ? this.audits.run(checkpoint, { overrides }) : undefined;
  }

  /** Resolves to the new checkpoint. */
  async protect(argument: unknown, settled: unknown): Promise<string | undefined> {
    const target = await this.target(argument, 'Protect which checkpoint?');
    if (!target || this.refuseIfRunning(target.checkpoint)) return undefined;
    const { checkpoint } = target;
    const latest = (await this.catalog.reportsOn(checkpoint)).find(({ state }) => state === 'readable');
    const folder = target.folder ?? latest?.folder;
    const plan = await planProtection(checkpoint, settled, folder ? (await readFindings(folder)).exposed : null);
    await saveSettingsFiles();
    if (!plan || this.refuseIfRunning(checkpoint)) return undefined;
    const made = await this.audits.protect(checkpoint, plan.method, { overrides: plan.overrides });
    if (made) await vscode.commands.executeCommand('telltale.compare', made.before, made.after);
    return made?.after.checkpoint;
  }

  /** With no argument, cancels every audit. */
  async cancel(argument: unknown): Promise<void> {
    const target = parseTarget(argument);
    const checkpoints = target ? [target.checkpoint] : [...this.audits.running.keys()];
    await Promise.all(checkpoints.map((checkpoint) => this.audits.cancel(checkpoint)));
  }

  async openReport(argument: unknown): Promise<void> {
    const target = await this.target(argument, 'Open the report on which checkpoint?');
    if (!target) return;
    const running = this.audits.running.get(target.checkpoint);
    if (running && !target.folder) {
      if (running.findings) await this.panels.open(target.checkpoint, running.findings, null);
      else showStillAuditing(target.checkpoint);
      return;
    }
    const folder = await this.reportFolder(target);
    if (folder) await this.panels.openStored(target.checkpoint, folder);
  }

  async export(argument: unknown, options: unknown): Promise<void> {
    const target = await this.target(argument, 'Export the report on which checkpoint?');
    const folder = target && (await this.reportFolder(target));
    if (target && folder) await exportReport(this.supervisor, target.checkpoint, folder, options);
  }

  async openSettings(argument: unknown): Promise<void> {
    const target = await this.target(argument, 'Open the settings of which checkpoint?');
    if (target) await openSettingsFile(target.checkpoint);
  }

  async deleteReport(argument: unknown): Promise<void> {
    const folder = parseTarget(argument)?.folder;
    if (!folder) return;
    const detail = `This removes ${folder} for good. The checkpoint and its data stay.`;
    if (await vscode.window.showWarningMessage('Delete this report?', { modal: true, detail }, 'Delete')) {
      await this.catalog.deleteReport(folder);
    }
  }

  async tryExample(): Promise<Report | undefined> {
    return this.audit(await copyExample(this.context));
  }

  /** Joining that audit would drop what was asked for. */
  private refuseIfRunning(checkpoint: string): boolean {
    if (!this.audits.running.has(checkpoint)) return false;
    showInformation(
      `${basename(checkpoint)} is being audited. Try again once that has ended.`,
      commandButton('Cancel Audit', 'telltale.cancel', checkpoint),
    );
    return true;
  }

  private async target(argument: unknown, question: string): Promise<Target | undefined> {
    const given = parseTarget(argument) ?? this.panels.activeTarget();
    if (given) return given;
    const checkpoint = activeCheckpoint() ?? (await pickCheckpoint(await this.catalog.checkpoints(), question));
    return checkpoint ? { checkpoint } : undefined;
  }

  /** The report that the target names, else its checkpoint's latest. Tells the user if there is none. */
  private async reportFolder({ checkpoint, folder }: Target): Promise<string | undefined> {
    const found = folder ?? (await this.catalog.reportsOn(checkpoint))[0]?.folder;
    if (!found) {
      showInformation(
        `${basename(checkpoint)} has no report yet.`,
        commandButton('Audit', 'telltale.audit', checkpoint),
      );
    }
    return found;
  }
}

function showStillAuditing(checkpoint: string): void {
  showInformation(
    `The audit of ${basename(checkpoint)} has no verdict yet.`,
    commandButton('Cancel Audit', 'telltale.cancel', checkpoint),
  );
}
