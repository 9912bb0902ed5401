import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { ProtectionMethod } from '../../server/protocol/protection';
import type { Gallery, Report } from '../../server/protocol/report';
import type { Findings, Progress, Protected } from '../../server/protocol/worker';
import { slurmSettings } from '../deeper/slurm';
import { auditRequest, type AuditOptions } from './audit-request';
import { showAuditFailure } from './failures';
import { ProgressNotification } from './progress-notification';
import { ask } from './questions';
import type { Job, Outcome, Supervisor, Update } from './supervisor';

/** A protection runs audits of its own, and is supervised as one. */
export type Work = 'audit' | 'protection';

export interface RunningAudit {
  work: Work;
  /** Such as "Auditing model.onnx". */
  title: string;
  progress: Progress;
  /** The latest provisional report. */
  findings?: Findings;
}

export type AuditEvent = { checkpoint: string } & (
  | { type: 'started' | 'progress' }
  | { type: 'provisional'; findings: Findings; first: boolean }
  | { type: 'preview'; gallery: Gallery }
  | { type: 'ended'; work: Work; outcome: Outcome }
);

interface Audit extends RunningAudit {
  job: Job;
  notification: ProgressNotification;
  /** Closes a question that is still open when the job ends. */
  lifetime: vscode.CancellationTokenSource;
}

/** The audits in progress, at most one a checkpoint. */
export class Audits implements vscode.Disposable {
  private readonly audits = new Map<string, Audit>();
  private readonly events = new vscode.EventEmitter<AuditEvent>();
  readonly running: ReadonlyMap<string, RunningAudit> = this.audits;
  readonly onDidChange = this.events.event;

  constructor(private readonly supervisor: Supervisor) {}

  /** Joins the checkpoint's audit if one is running already. */
  async run(checkpoint: string, options: AuditOptions): Promise<Report | undefined> {
    const { job } = this.audits.get(checkpoint) ?? this.start(checkpoint, options);
    const outcome = await job.outcome;
    return outcome.type === 'audited' ? outcome.findings.report : undefined;
  }

  async protect(checkpoint: string, method: ProtectionMethod, options: AuditOptions): Promise<Protected | undefined> {
    const outcome = await this.start(checkpoint, options, method).job.outcome;
    return outcome.type === 'protected' ? outcome : undefined;
  }

  async cancel(checkpoint: string): Promise<void> {
    const job = this.audits.get(checkpoint)?.job;
    job?.cancel();
    await job?.outcome;
  }

  dispose(): void {
    this.events.dispose();
  }

  private start(checkpoint: string, options: AuditOptions, method?: ProtectionMethod): Audit {
    const request = auditRequest(checkpoint, options);
    const title = `${method ? 'Protecting' : 'Auditing'} ${basename(checkpoint)}`;
    const job = this.supervisor.start(
      method ? { type: 'protect', request: { ...request, method } } : { type: 'audit', request },
      (update) => this.update(checkpoint, audit, update),
      checkpoint,
    );
    const audit: Audit = {
      job,
      work: method ? 'protection' : 'audit',
      title,
      progress: { stage: 'Starting', fraction: 0 },
      notification: new ProgressNotification(title, job.cancel),
      lifetime: new vscode.CancellationTokenSource(),
    };
    this.audits.set(checkpoint, audit);
    // The settings are read again, as they may be what the user has just mended.
    const resubmit = () => this.run(checkpoint, { ...options, slurm: slurmSettings() });
    void job.outcome.then((outcome) => this.finish(checkpoint, audit, outcome, resubmit));
    this.events.fire({ type: 'started', checkpoint });
    return audit;
  }

  private update(checkpoint: string, audit: Audit, update: Update): void {
    switch (update.type) {
      case 'progress':
        audit.progress = update.progress;
        audit.notification.report(update.progress);
        this.events.fire({ type: 'progress', checkpoint });
        break;
      case 'question':
        ask(update.question, checkpoint, audit.lifetime.token).then(
          (values) => (values ? audit.job.answer(values) : audit.job.cancel()),
          audit.job.cancel,
        );
        break;
      case 'estimate':
        vscode.window
          .showInformationMessage('Start this check?', { modal: true, detail: update.estimate }, 'Start')
          .then((start) => audit.job.answer(start ? ['yes'] : []), audit.job.cancel);
        break;
      case 'preview':
        this.events.fire({ ...update, checkpoint });
        break;
      case 'provisional': {
        const first = !audit.findings;
        audit.findings = update.findings;
        // From here on the report shows the progress and Cancel, and the notification would only cover it.
        audit.notification.close();
        this.events.fire({ type: 'provisional', checkpoint, findings: update.findings, first });
        break;
      }
    }
  }

  private finish(checkpoint: string, audit: Audit, outcome: Outcome, resubmit: () => unknown): void {
    this.audits.delete(checkpoint);
    audit.notification.close();
    audit.lifetime.cancel();
    this.events.fire({ type: 'ended', checkpoint, work: audit.work, outcome });
    showAuditFailure(checkpoint, outcome, audit.work, resubmit);
  }
}
